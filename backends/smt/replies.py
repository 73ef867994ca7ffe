"""Reads the values that SMT provers print. Whatever is not understood raises ValueError."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hpilot.backends.smt.declarations import Declarations
from hpilot.backends.smt.numerals import read_real
from hpilot.logic import sexpr
from hpilot.logic.background import Undetermined
from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, INT, Element, Sort, Value
from hpilot.logic.walk import symbols_of


def read_values(
    reply: str, wanted: Sequence[Term], exact_decimals: bool, declared: Declarations | None = None
) -> dict[Term, Value]:
    """The reply to `get-value`. Yices writes a decimal only for a number that it has rounded."""
    values = _Values(reply, {term.sort for term in wanted}, declared or Declarations())
    pairs = values.forms[0] if len(values.forms) == 1 else None
    if not isinstance(pairs, list) or len(pairs) != len(wanted):
        raise ValueError("expected a value for each term")
    if any(not isinstance(pair, list) or len(pair) != 2 or pair[0] == "error" for pair in pairs):
        raise ValueError("expected a term and its value")
    return {
        term: values.read(form, term.sort, exact_decimals)
        for term, (_, form) in zip(wanted, pairs, strict=True)
    }


def _is_simple(sort: Sort) -> bool:
    return sort.numeric or sort == BOOL or sort.uninterpreted


class _Values:
    """The reader of terms is loaded only for sorts that need it."""

    def __init__(self, reply: str, sorts: set[Sort], declared: Declarations) -> None:
        named = declared.names
        self._elements: dict[Sort, dict[str, Element]] = {}
        if all(map(_is_simple, sorts)):
            self.forms = sexpr.read_plain(reply)
        else:
            from hpilot.backends.smt.reply_terms import ReplyReader

            self._reader = ReplyReader(named.items(), declared.sorts)
            named = named | self._reader.elements_in(reply)
            self.forms = self._reader.forms(reply)
        for name, meaning in named.items():
            if isinstance(meaning, Element):
                self._elements.setdefault(meaning.sort, {})[name] = meaning

    def read(self, form: Any, sort: Sort, exact_decimals: bool) -> Value:
        if sort.uninterpreted:
            known = self._elements.setdefault(sort, {})
            name = sexpr.write(form[1] if form[:1] == ["as"] else form)
            return known.setdefault(name, Element(sort, len(known)))
        if sort == BOOL:
            return bool(("false", "true").index(form))
        if not sort.numeric or (isinstance(form, str) and form.startswith("irrational!")):
            return self._literal(form, sort)
        number = read_real(form, exact_decimals)
        if sort == INT and type(number) is not int:
            raise ValueError("expected an integer")
        return number

    def _literal(self, form: Any, sort: Sort) -> Value:
        from hpilot.logic.structure import Structure

        term = self._reader.term(form, sort)
        if symbols_of([term]):
            raise ValueError("expected a value")
        structure = Structure()
        for known, elements in self._elements.items():  # with one more, for all the others
            structure.universes[known] = [*elements.values(), Element(known, len(elements))]
        try:
            return structure.evaluate(term)
        except Undetermined:
            raise ValueError("expected a value") from None

"""Reads terms in the names that a printer gave out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from hpilot.backends.smt.numerals import read_real
from hpilot.logic import sexpr
from hpilot.logic.errors import printable
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import REAL, Element, Sort
from hpilot.syntax.smtlib.signature import SortDefinition, sort_parameter
from hpilot.syntax.smtlib.terms import TermReader
from hpilot.syntax.source import Fault

# Z3 writes `U!val!0`, and cvc5 `@U_0`.
_ELEMENT = re.compile(r"([\w!]+)!val![0-9]+|@([\w!]+)_[0-9]+")


class ReplyReader(TermReader):
    """`names` has symbols, constructors, fields and elements. Raises ValueError for a fault."""

    def __init__(self, names: Iterable[tuple[str, Any]], sorts: Mapping[str, Sort]) -> None:
        super().__init__()
        self._sorts = sorts
        for name, sort in sorts.items():
            parameters = tuple(sort_parameter(str(n)) for n in range(len(sort.arguments)))
            # A prover's name stands for one choice of the parameters, and the user's for all.
            is_generic = name == printable(sort.name)
            general = SortDefinition(parameters, sort._replace(arguments=parameters))
            self.signature.sorts[name] = general if is_generic else SortDefinition((), sort)
        for name, meaning in names:
            self.name(name, meaning)

    def name(self, name: str, meaning: Any) -> None:
        if isinstance(meaning, Element):
            meaning = constant(meaning, meaning.sort)
        self.signature.add(name, self.function_of(meaning))

    def elements_in(self, text: str) -> dict[str, Element]:
        """Names the prover's own elements. Those that no function has as a value still count, so
        they are taken from the whole text, comments included."""
        found: dict[str, Element] = {}
        counts: dict[Sort, int] = {}
        for match in _ELEMENT.finditer(text):
            sort = self._sorts.get(match[1] or match[2])
            if sort is not None and match[0] not in found:
                found[match[0]] = Element(sort, counts.get(sort, 0))
                counts[sort] = counts.get(sort, 0) + 1
                self.name(match[0], found[match[0]])
        return found

    def forms(self, text: str) -> list[Any]:
        """The expressions of the text, with a name in place of each irrational number."""
        self.signature.text = text
        pending = [forms := sexpr.read_plain(text)]
        for form in pending:
            for position, part in enumerate(form):
                if not isinstance(part, list):
                    continue
                if part[:1] == ["root-obj"] or part[:2] == ["_", "real_algebraic_number"]:
                    form[position] = f"irrational!{len(self.signature.functions)}"
                    self.name(form[position], constant(read_real(part), REAL))
                else:
                    pending.append(part)
        return forms

    def term(
        self, form: Any, sort: Sort | None = None, bound: Mapping[str, Term] | None = None
    ) -> Term:
        try:
            return super().term(form, sort, bound)
        except Fault as fault:
            raise ValueError(str(fault)) from None

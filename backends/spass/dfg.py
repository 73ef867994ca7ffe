"""Writes formulas in DFG, which has neither sorts nor arithmetic."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.lowering import Lowering
from hpilot.logic.build import ite
from hpilot.logic.terms import QUANTIFIERS, Term, constant, make
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms

_TRUTH = Sort("truth value")


def _booleans_as_terms(lowering: Lowering, term: Term) -> Term:
    """In DFG a formula cannot be an argument, so a two-element sort stands in."""
    if term.op == "app" and any(argument.sort == BOOL for argument in term.args):
        yes, no = constant("yes", _TRUTH), constant("no", _TRUTH)
        lowering.definitions.append(make("not", (make("=", (yes, no)),)))
        args = [lowering.term(ite(a, yes, no)) if a.sort == BOOL else a for a in term.args]
        return make("app", tuple(args), term.data)
    return term


class DfgWriter:
    """With several sorts, each gets a predicate: quantifiers are guarded by it, and axioms say
    that it is inhabited and holds for the values of functions. Without the guards, an axiom such
    as `x = a or x = b` would shrink every other sort as well.

    Arithmetic symbols are written as free ones, so proofs hold and saturations do not.
    """

    def __init__(self, formulas: Sequence[Term]) -> None:
        self._formulas = list(dict.fromkeys(Lowering(_booleans_as_terms).lower(formulas)))
        self._terms = list(subterms(self._formulas))
        sorts = dict.fromkeys(term.sort for term in self._terms if term.sort != BOOL)
        self._guarded = len(sorts) > 1 and any(term.op in QUANTIFIERS for term in self._terms)
        self._functions: dict[object, tuple[str, int, Sort]] = {}
        self._predicates: dict[object, tuple[str, int]] = {}
        self._texts: dict[Term, str] = {}
        self._variables = 0
        for sort in sorts if self._guarded else ():
            self._symbol(sort, 0, sort)

    def text(self) -> str:
        for term in self._terms:
            self._texts[term] = self._node(term, [self._texts[argument] for argument in term.args])
        axioms = [self._texts[formula] for formula in self._formulas]
        if self._guarded:
            axioms += [self._typing(*function) for function in self._functions.values()]
        symbols = [
            f"{kind}[{', '.join(f'({entry[0]},{entry[1]})' for entry in entries)}]."
            for kind, entries in (
                ("functions", list(self._functions.values())),
                ("predicates", list(self._predicates.values())),
            )
            if entries
        ]
        return "\n".join(
            [
                "begin_problem(reduced).",
                "list_of_descriptions.",
                "name({*reduced problem*}). author({*H-PILoT*}). status(unknown).",
                "description({*A proof shows that the input is unsatisfiable.*}).",
                "end_of_list.",
                *(["list_of_symbols.", *symbols, "end_of_list."] if symbols else []),
                "list_of_formulae(axioms).",
                *(f"formula({axiom})." for axiom in axioms or ["true"]),
                "end_of_list.",
                "end_problem.\n",
            ]
        )

    def _symbol(self, key: object, arity: int, sort: Sort) -> str:
        if sort == BOOL:
            return self._predicates.setdefault(key, (f"p{len(self._predicates)}", arity))[0]
        return self._functions.setdefault(key, (f"f{len(self._functions)}", arity, sort))[0]

    def _has_sort(self, text: str, sort: Sort) -> str:
        return f"{self._symbol(sort, 1, BOOL)}({text})"

    def _typing(self, name: str, arity: int, sort: Sort) -> str:
        places = ",".join(f"y{n}" for n in range(arity))
        if not arity:
            return self._has_sort(name, sort)
        return f"forall([{places}],{self._has_sort(f'{name}({places})', sort)})"

    def _node(self, term: Term, parts: list[str]) -> str:
        op = term.op
        if op == "value" and term.sort == BOOL:
            return "true" if term.data else "false"
        if op == "var":
            self._variables += 1
            return f"x{self._variables}"
        if op in QUANTIFIERS:
            names = [self._texts[bound] for bound in term.data]
            body = parts[0]
            for bound in term.data if self._guarded else ():
                guard = self._has_sort(self._texts[bound], bound.sort)
                body = f"{'implies' if op == 'forall' else 'and'}({guard},{body})"
            return f"{op}([{','.join(names)}],{body})"
        if op in ("not", "and", "or"):
            head = op
        elif op == "=":
            head = "equiv" if term.args[0].sort == BOOL else "equal"
        elif op == "<":
            return f"not({self._symbol(('<=', term.args[0].sort), 2, BOOL)}({parts[1]},{parts[0]}))"
        elif op == "<=":
            head = self._symbol((op, term.args[0].sort), 2, BOOL)
        else:
            head = self._symbol((op, term.data, term.sort, len(parts)), len(parts), term.sort)
        return f"{head}({','.join(parts)})" if parts else head

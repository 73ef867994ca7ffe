"""A pointer axiom says nothing where it would follow a null pointer."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from hpilot.logic.build import Rewriter, conjoin, equal, forall, substitute
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.terms import Symbol, Term, by_age
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms, symbols_of
from hpilot.preprocess.clausify import Clausifier


def arguments_read(formula: Term, writes: Container[Symbol] = ()) -> list[Term]:
    """The terms below the user's functions. Those that are pointers are dereferenced."""
    return [
        argument
        for term in subterms([formula])
        if term.op == "app" and (term.data in writes or not term.data.hidden)
        if term.sort != BOOL or term.data.level > 0
        for argument in term.args
    ]


class NullPremises:
    """Each quantified clause of a stable level gains `t = null` for each pointer `t` below a
    function. This is part of what a `.loc` file means, so it comes before any reduction.

    A subformula that must stay as it is gets *sealed*: a hidden atom stands in for it meanwhile.
    """

    def __init__(self, nulls: dict[Sort, Term], stable: set[int] | None) -> None:
        self.writes: set[Symbol] = set()
        self._nulls = nulls
        self._stable = stable
        self._sealed: dict[Symbol, tuple[Sequence[Term], Term]] = {}
        self._unseal = Rewriter(self._unseal_atom)

    def seal(self, formula: Term) -> Term:
        variables = by_age(formula.free)
        return self.seal_at(formula, variables, variables) if self._nulls else formula

    def seal_at(self, formula: Term, variables: Sequence[Term], terms: Sequence[Term]) -> Term:
        """The formula with the terms for its variables. The terms themselves are not sealed."""
        atom = Symbol("sealed", [v.sort for v in variables], BOOL, hidden=True)
        self._sealed[atom] = variables, self.unsealed(formula)
        return atom(*terms)

    def unsealed(self, term: Term) -> Term:
        if not (self._sealed and any(symbol in self._sealed for symbol in symbols_of([term]))):
            return term
        return self._unseal(term)

    def add(self, assertions: Sequence[Assertion]) -> list[Assertion]:
        """An assertion that gains a premise is put in clause form, with Skolem functions."""
        if not self._nulls:
            return list(assertions)
        names = [symbol.name for symbol in symbols_of(a.formula for a in assertions)]
        clausifier = Clausifier(names, thorough=True, rename=False)
        result = []
        for assertion in assertions:
            formula = assertion.formula
            if formula.quantified and self._dereferenced(formula):
                plain = clausifier.clauses(formula, [assertion.origin], assertion.augmented)
                if (clauses := self._guarded(plain)) != plain:
                    formula = conjoin(clause.formula for clause in clauses)
            result.append(assertion._replace(formula=self.unsealed(formula)))
        return result

    def add_in_place(self, formula: Term) -> Term:
        """For one quantifier whose inner ones are sealed; the result is sealed too. A system needs
        this form, since it negates its formulas and copies them, which Skolem functions forbid."""
        if formula.op == "forall" and self._dereferenced(formula):
            plain = Clausifier(thorough=True, rename=False).clauses(formula, [])
            if (clauses := self._guarded(plain)) != plain:
                outer = formula.free
                formula = conjoin(forall(by_age(c.body.free - outer), c.body) for c in clauses)
        return self.seal(formula)

    def _dereferenced(self, formula: Term) -> list[Term]:
        return [term for term in arguments_read(formula, self.writes) if term.sort in self._nulls]

    def _guarded(self, clauses: Iterable[Clause]) -> list[Clause]:
        return [
            clause.with_literals([*missing, *clause.literals]) if missing else clause
            for clause in clauses
            for missing in [self._missing_premises(clause)]
        ]

    def _missing_premises(self, clause: Clause) -> list[Term]:
        if not clause.variables or (self._stable is not None and clause.level not in self._stable):
            return []
        pointers = [t for t in self._dereferenced(clause.body) if t.free <= clause.body.free]
        guards = [equal(pointer, self._nulls[pointer.sort]) for pointer in pointers]
        present = {frozenset(part.args) for part in clause.literals if part.op == "="}
        return [guard for guard in guards if frozenset(guard.args) not in present]

    def _unseal_atom(self, term: Term) -> Term:
        if term.op != "app" or term.data not in self._sealed:
            return term
        variables, formula = self._sealed[term.data]
        changed = {v: t for v, t in zip(variables, term.args, strict=True) if v is not t}
        return substitute(formula, changed) if changed else formula

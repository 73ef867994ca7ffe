"""The clausifier: Skolemization, case splits on terms, and renaming of subformulas."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

from hpilot.logic.budget import checkpoint
from hpilot.logic.build import (
    at_most,
    build,
    conjoin,
    disjoin,
    equal,
    forall,
    implies,
    ite,
    negate,
    replace,
    substitute,
)
from hpilot.logic.errors import InputError
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import (
    BINDERS,
    FALSE,
    QUANTIFIERS,
    TRUE,
    Symbol,
    Term,
    by_age,
    constant,
    copy_of,
)
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import (
    Recursion,
    deeper,
    each,
    is_open,
    open_subterms,
    operands,
    subterms,
    unwind,
)

MAX_UNRENAMED_CLAUSES = 100_000
_RENAME_ABOVE = 32
_MOST_CASE_SPLITS = 8
_MOST_BOOLEAN_VARIABLES = 8

_Clauses = list[tuple[Term, ...]]


class Clausifier:
    """By default a subformula stays whole, as one literal, where taking it apart would only hide
    the shape of an axiom: if it is ground, an existential under a universal, or too large.
    With `thorough` the result is the textbook clause form.
    """

    def __init__(
        self, taken: Iterable[str] = (), *, thorough: bool = False, rename: bool = True
    ) -> None:
        self._taken = set(taken)
        self._thorough = thorough
        self._rename = rename
        self._counts: dict[str, int] = {}
        self._done: dict[tuple[Term, bool], _Clauses] = {}
        self._definitions: _Clauses = []
        self._keep_existentials = True
        self._line = 0

    def fresh(self, stem: str, domain: Sequence[Sort], sort: Sort, level: int = 0) -> Symbol:
        while True:
            self._counts[stem] = self._counts.get(stem, 0) + 1
            name = f"{stem}_{self._counts[stem]}"
            if name not in self._taken:
                return Symbol(name, domain, sort, level, hidden=True)

    def clauses(
        self, formula: Term, origins: Sequence[Origin], augmented: bool = False, note: str = ""
    ) -> list[Clause]:
        self._keep_existentials = augmented or not self._thorough
        self._line = origins[0].line if origins else 0
        self._done, self._definitions = {}, []
        found = unwind(self._split(formula, True)) + self._definitions
        return [Clause(literals, origins, note) for literals in dict.fromkeys(found)]

    def _split(self, formula: Term, positive: bool) -> Recursion[_Clauses]:
        if (formula, positive) not in self._done:
            self._done[formula, positive] = yield self._split_anew(formula, positive)
        return self._done[formula, positive]

    def _split_anew(self, formula: Term, positive: bool) -> Recursion[_Clauses]:
        op = formula.op
        if op == "value":
            return [] if formula.data == positive else [()]
        if op == "not":
            return (yield from deeper(self._split(formula.args[0], not positive)))
        if op in ("and", "or") and (op == "and") == positive:
            parts = yield each(self._split(part, positive) for part in operands(formula, op))
            return list(dict.fromkeys(itertools.chain.from_iterable(parts)))
        if not (self._thorough or is_open(formula)):
            return _literal(formula, positive)
        if op in ("and", "or"):
            return (yield from deeper(self._disjunction(operands(formula, op), positive)))
        if op in QUANTIFIERS:
            return (yield from deeper(self._quantifier(formula, positive)))
        if op == "ite" or (op == "=" and formula.args[0].sort == BOOL):
            left, right = formula.args[:2]
            cases = formula.args if op == "ite" else (left, right, negate(right))
            return (yield from deeper(self._split(_by_cases(positive, *cases), True)))
        return (yield from deeper(self._atom(formula, positive)))

    def _disjunction(self, disjuncts: list[Term], positive: bool) -> Recursion[_Clauses]:
        parts: list[_Clauses] = yield each(self._split(part, positive) for part in disjuncts)
        if not all(parts):
            return []
        size = math.prod(map(len, parts))
        for index in sorted(range(len(parts)), key=lambda n: -len(parts[n])):
            if self._rename and size > _RENAME_ABOVE:
                size //= len(parts[index])
                parts[index] = self._abbreviate(disjuncts[index], positive, parts[index])
        if size > MAX_UNRENAMED_CLAUSES:
            raise InputError.of(
                f"the formula on line {self._line} has over {MAX_UNRENAMED_CLAUSES:,} clauses",
                hint="`-renameSubformulas true` avoids this, unless the formula is over pointers",
            )
        clauses = []
        for choice in itertools.product(*self._kept_apart(disjuncts, parts)):
            checkpoint()
            literals = dict.fromkeys(itertools.chain.from_iterable(choice))
            if not any(part.op == "not" and part.args[0] in literals for part in literals):
                clauses.append(tuple(literals))
        return clauses

    def _kept_apart(self, disjuncts: list[Term], parts: list[_Clauses]) -> list[_Clauses]:
        """Two disjuncts that share a quantified subformula must not share its variables."""
        seen: set[Term] = set()
        apart = []
        for disjunct, clauses in zip(disjuncts, parts, strict=True):
            if disjunct.quantified:
                inner = {v for clause in clauses for part in clause for v in part.free}
                inner -= disjunct.free
                if clash := {v: copy_of(v) for v in by_age(inner & seen)}:
                    clauses = [tuple(substitute(part, clash) for part in c) for c in clauses]
                seen |= inner
            apart.append(clauses)
        return apart

    def _abbreviate(self, formula: Term, positive: bool, clauses: _Clauses) -> _Clauses:
        if formula.free and not self._thorough:
            return _literal(formula, positive)
        # Plaisted and Greenbaum: the name need only imply the subformula.
        name = self._fresh_term("p", formula, BOOL)
        self._definitions += [(negate(name), *clause) for clause in clauses]
        self._done[formula, positive] = [(name,)]
        return [(name,)]

    def _fresh_term(self, stem: str, formula: Term, sort: Sort) -> Term:
        arguments = by_age(formula.free)
        inside = open_subterms([formula]) if arguments else []
        level = max((term.data.level for term in inside if term.op == "app"), default=0)
        return self.fresh(stem, [v.sort for v in arguments], sort, level)(*arguments)

    def _quantifier(self, formula: Term, positive: bool) -> Recursion[_Clauses]:
        body = formula.args[0]
        if (formula.op == "forall") != positive:
            if formula.free and self._keep_existentials:
                return _literal(formula, positive)
            witnesses = {v: self._fresh_term("sk", formula, v.sort) for v in formula.data}
            return (yield from deeper(self._split(substitute(body, witnesses), positive)))
        booleans = [v for v in formula.data if v.sort == BOOL][:_MOST_BOOLEAN_VARIABLES]
        renamed = {v: copy_of(v) for v in formula.data}
        bodies = [
            substitute(body, renamed | dict(zip(booleans, choice, strict=True)))
            for choice in itertools.product((FALSE, TRUE), repeat=len(booleans))
        ]
        return (
            yield from deeper(
                self._split(conjoin(bodies) if positive else disjoin(bodies), positive)
            )
        )

    def _atom(self, atom: Term, positive: bool) -> Recursion[_Clauses]:
        if not is_open(atom):
            return _literal(atom, positive)
        inside = list(subterms([atom], lambda t: is_open(t) and t.op not in BINDERS))
        closed = next((t for t in inside if t.op in BINDERS and not t.free), None)
        if closed is not None:
            name = self._fresh_term("p" if closed.sort == BOOL else "array", closed, closed.sort)
            definition = yield self._split(_definition(name, closed), True)
            self._definitions += definition
            return (yield from deeper(self._split(replace(atom, {closed: name}), positive)))
        splits = [t for t in inside if t.free and t.op in ("ite", "abs")]
        if not splits or len(splits) > _MOST_CASE_SPLITS:
            return _literal(atom, positive)
        if both := _both_signs(atom, positive, splits):
            return (yield from deeper(self._split(both, positive)))
        condition, then, otherwise = _branches(splits[-1])
        cases = [replace(atom, {splits[-1]: branch}) for branch in (then, otherwise)]
        return (yield from deeper(self._split(ite(condition, *cases), positive)))


def _literal(formula: Term, positive: bool) -> _Clauses:
    return [(formula if positive else negate(formula),)]


def _definition(name: Term, binder: Term) -> Term:
    """A lambda is named cell by cell, which by extensionality says the same as an equation."""
    if binder.op != "lambda":
        return equal(name, binder)
    return forall(binder.data, equal(build("select", (name, *binder.data)), binder.args[0]))


def _by_cases(positive: bool, condition: Term, then: Term, otherwise: Term) -> Term:
    if not positive:
        then, otherwise = negate(then), negate(otherwise)
    return conjoin([implies([condition], then), disjoin([condition, otherwise])])


def _branches(term: Term) -> tuple[Term, ...]:
    if term.op == "ite":
        return term.args
    zero = constant(0, term.sort)
    return at_most(zero, term.args[0]), term.args[0], build("-", (zero, term.args[0]))


def _both_signs(atom: Term, positive: bool, splits: list[Term]) -> Term | None:
    """`abs(t) <= s` is `t <= s` and `-t <= s`. That needs no guard on t, which would hide the
    shape of a Lipschitz axiom."""
    if atom.op not in ("<=", "<"):
        return None
    difference = Linear.of(build("-", atom.args))
    others = [term for term in difference.atoms if term not in splits]
    nested = set(subterms([*others, *(a for term in splits for a in term.args)]))
    for term in splits:
        weight = difference.atoms.get(term, 0) * (1 if positive else -1)
        if term.op == "abs" and weight > 0 and term not in nested:
            cases = [replace(atom, {term: branch}) for branch in _branches(term)[1:]]
            return conjoin(cases) if positive else disjoin(cases)
    return None

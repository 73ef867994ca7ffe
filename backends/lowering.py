"""For provers whose languages have no `if` in terms, and no way to share a subformula."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from hpilot.backends.prover import NO_SCRIPTS, Task
from hpilot.logic.build import Rewriter, at_most, build, conjoin, disjoin, equal, forall, implies
from hpilot.logic.terms import Symbol, Term, by_age, constant, make
from hpilot.logic.values import BOOL
from hpilot.logic.walk import subterms

_LARGEST_TREE = 400


class Unsupported(Exception):
    """Why a prover cannot take a task, in the user's words."""


def why_unwritable(task: Task, write: Callable[[Sequence[Term]], object]) -> str | None:
    if task.script is not None:
        return NO_SCRIPTS
    if task.features.beyond_arithmetic:
        return "takes no arrays, datatypes, bit-vectors or other such theories"
    try:
        write(task.formulas)
    except Unsupported as reason:
        return str(reason)
    return None


class Lowering:
    """Names each conditional term and each large subterm, and collects the definitions.

    A name takes the free variables of its term as arguments. `extra` may lower more.
    """

    def __init__(self, extra: Callable[[Lowering, Term], Term] = lambda _, term: term) -> None:
        self.definitions: list[Term] = []
        self._extra = extra
        self._sizes: dict[Term, int] = {}
        self._rewrite = Rewriter(self._step, make)

    def lower(self, formulas: Iterable[Term]) -> list[Term]:
        return [*map(self._rewrite, formulas), *self.definitions]

    def term(self, term: Term) -> Term:
        """Lower the top of a term whose arguments are lowered already."""
        return self._step(term)

    def name(self, term: Term, meaning: Callable[[Term], Term]) -> Term:
        free = by_age(term.free)
        name = Symbol("name", [v.sort for v in free], term.sort, hidden=True)(*free)
        self.definitions.append(forall(free, meaning(name)))
        return name

    def _step(self, term: Term) -> Term:
        if term.op == "var" and term.sort == BOOL:
            raise Unsupported("takes no quantifier over truth values")
        if term.op == "abs":
            zero, (inner,) = constant(0, term.sort), term.args
            term = make("ite", (at_most(zero, inner), inner, build("-", (zero, inner))))
        if term.op in ("ite", "guarded"):
            condition, then, otherwise = term.args
            if term.sort != BOOL:
                return self.name(
                    term, lambda name: _cases(condition, equal(name, then), equal(name, otherwise))
                )
            term = _cases(condition, then, otherwise)
        term = self._extra(self, term)
        for part in subterms([term], skip=self._sizes):
            self._sizes[part] = 1 + sum(self._sizes[argument] for argument in part.args)
        if self._sizes[term] > _LARGEST_TREE and not term.free:
            return self.name(term, lambda name: make("=", (name, term)))
        if self._sizes[term] > _LARGEST_TREE**2:
            raise Unsupported("cannot be given an axiom of this size")
        return term


def _cases(condition: Term, then: Term, otherwise: Term) -> Term:
    return conjoin([implies([condition], then), disjoin([condition, otherwise])])

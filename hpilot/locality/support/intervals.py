"""Guards that confine a number to an interval with ground ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.logic.build import at_most, conjoin, disjoin, equal, less, negate
from hpilot.logic.linear import Comparison, contradictory
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import INT

RIGHT, LEFT = 1, -1


class End(NamedTuple):
    """The interval lies on this `side` of the term. Over the ints no end is open."""

    term: Term
    side: int
    is_open: bool

    def admits(self, x: Term) -> Term:
        return (less if self.is_open else at_most)(*(self.term, x)[:: self.side])

    def admits_limit(self, x: Term, side: Term) -> Term:
        """Whether it admits the points just to that side of x; for the side 0, x itself."""
        inwards = (less if self.is_open else at_most)(*(constant(0, INT), side)[:: self.side])
        beyond = less(*(self.term, x)[:: self.side])
        return disjoin([beyond, conjoin([equal(self.term, x), inwards])])


class Interval(NamedTuple):
    """The points that all the ends admit; or none, unless the ground formulas `given` hold."""

    ends: Sequence[End] = ()
    given: Sequence[Term] = ()

    def contains(self, x: Term, side: Term | None = None) -> list[Term]:
        inside = (end.admits(x) if side is None else end.admits_limit(x, side) for end in self.ends)
        return [*self.given, *inside]

    def ends_towards(self, way: int) -> list[End]:
        return [end for end in self.ends if end.side != way]


def interval_of(guards: Sequence[Term], points: Sequence[Term]) -> Interval | None:
    """The interval that the guards ask all the points to lie in. These are variables, and other
    premises put them in rising order: so a lower bound on the first is one on all."""
    ends: list[End] = []
    others: list[tuple[Term, Term]] = []
    for guard in (guard for guard in guards if guard.free):
        x = next(iter(guard.free))
        if len(guard.free) > 1 or x not in points or (end := _as_end(guard, x)) is None:
            return None
        if x is points[0 if end.side == RIGHT else -1]:
            ends.append(end)
        else:
            others.append((guard, x))
    interval = Interval(list(dict.fromkeys(ends)), [guard for guard in guards if not guard.free])
    if all(contradictory([*interval.contains(x), negate(guard)]) for guard, x in others):
        return interval
    return None


def common_interval(guards: Sequence[Term], one: Term, other: Term) -> Interval | None:
    """The interval that the guards ask of each of two variables, which are in no order."""
    if not all(guard.free <= {one} or guard.free <= {other} for guard in guards):
        return None
    first, second = (interval_of([g for g in guards if g.free <= {x}], [x]) for x in (one, other))
    return first if first and second and set(first.ends) == set(second.ends) else None


def _as_end(guard: Term, x: Term) -> End | None:
    bound = Comparison.of(guard)
    if bound is None or bound.relation not in ("<=", "<") or x not in bound.left.atoms:
        return None
    limit = bound.left.solved_for(x)
    if any(atom.free for atom in limit.atoms) or not limit.fits(x.sort):
        return None
    return End(
        limit.term(x.sort), RIGHT if bound.left.atoms[x] < 0 else LEFT, bound.relation == "<"
    )

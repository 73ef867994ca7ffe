"""From an axiom about neighbours, `a(i) <= a(i + 1)`, to one about any two points.

By induction on y - x. Its guards must be bounds on i: they then hold between x and y if they
hold at both ends.
"""

from __future__ import annotations

from hpilot.locality.support.shapes import as_order, mentions
from hpilot.logic.build import build, equal, less, negate, replace, shifted, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Term, variable
from hpilot.logic.values import INT
from hpilot.preprocess.equations import eliminate_fixed_variables, solve_for


def by_induction(clause: Clause) -> list[Clause]:
    """Clauses that follow from this one, imply it, and leave no gaps between known points."""
    solved = eliminate_fixed_variables(clause)
    if summed := _summed(solved):
        return [summed]
    for order in filter(None, (as_order(negate(literal)) for literal in solved.literals)):
        if order.low.sort == INT and _is_strict_on_ints(solved):
            summed = _summed(solved.substituted({order.high: shifted(order.low, 1)}))
            return [clause, summed] if summed else [clause]
    return [clause]


def _is_strict_on_ints(clause: Clause) -> bool:
    """Only then do the steps add up to more than the clause says of two points."""
    return any(
        comparison.left.atoms.keys() == set(clause.patterns) and comparison.left.offset > 0
        for comparison in filter(None, map(Comparison.of, clause.literals))
    )


def _summed(clause: Clause) -> Clause | None:
    neighbours = _neighbours(clause)
    if neighbours is None:
        return None
    here, following, position, i = neighbours
    x, y = variable("x", INT), variable("y", INT)
    first, last = (solve_for(i, here.args[position], end) for end in (x, shifted(y, -1)))
    if first is None or last is None:
        return None
    at_x, at_y = substitute(here, {i: first}), substitute(following, {i: last})
    about = [literal for literal in clause.literals if mentions(literal, here, following)]
    conclusions = _chained(about, {here: at_x, following: at_y}, Linear({y: 1, x: -1}))
    if conclusions is None:
        return None
    guards = []
    for literal in (literal for literal in clause.literals if literal not in about):
        guard = Comparison.of(negate(literal))
        if i in literal.free and (guard is None or not _is_bound_on(i, guard)):
            return None
        is_upper = guard is not None and guard.left.atoms.get(i, 0) > 0
        guards.append(substitute(literal, {i: last if is_upper else first}))
    note = "its sum over a range, by induction"
    return Clause([negate(less(x, y)), *guards, *conclusions], clause.origins, note)


def _neighbours(clause: Clause) -> tuple[Term, Term, int, Term] | None:
    """f(i + c) and f(i + c + 1), the position of that argument, and i."""
    if clause.body.quantified or len(clause.patterns) != 2:
        return None
    for here, following in (clause.patterns, clause.patterns[::-1]):
        if here.data is not following.data:
            return None
        moving = [n for n, argument in enumerate(here.args) if argument is not following.args[n]]
        if len(moving) != 1 or here.args[moving[0]].sort != INT:
            return None
        index = Linear.of(here.args[moving[0]])
        gap = Linear.of(following.args[moving[0]]).plus(index, -1)
        free = [atom for atom in index.atoms if atom.free]
        if gap.atoms or gap.offset != 1 or len(free) != 1 or index.atoms[free[0]] != 1:
            continue
        if free[0].op == "var" and sum(free[0] in argument.free for argument in here.args) == 1:
            return here, following, moving[0], free[0]
    return None


def _chained(about: list[Term], ends: dict[Term, Term], steps: Linear) -> list[Term] | None:
    """What the literals say of the two ends, if they are transitive or add up."""
    here, following = ends
    transitive = (
        {negate(here), following},
        {here, negate(following)},
        {equal(here, following)},
        {equal(following, here)},
    )
    if set(about) in transitive:
        return [replace(literal, ends) for literal in about]
    comparison = Comparison.of(about[0]) if len(about) == 1 else None
    if comparison is None or comparison.relation == "!=":
        return None
    weights = comparison.left.atoms
    if weights.keys() != ends.keys() or weights[here] != -weights[following]:
        return None
    rise = Linear({ends[end]: weight for end, weight in weights.items()})
    allowed = steps.times(-comparison.left.offset)
    if not allowed.fits(here.sort):
        return None
    return [build(comparison.relation, (rise.term(here.sort), allowed.term(here.sort)))]


def _is_bound_on(i: Term, guard: Comparison) -> bool:
    is_linear = all(atom is i or i not in atom.free for atom in guard.left.atoms)
    return is_linear and guard.relation in ("<=", "<")

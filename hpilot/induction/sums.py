"""From an axiom about neighbours, `a(i) <= a(i + 1)`, to a lemma about any two points.

The lemma leaves no gap between known points, and often lies in a local fragment where the axiom
does not. It is a guess like any other, and takes the axiom's place only if each proves the other.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from hpilot.backends.prover import Verdict
from hpilot.induction.dialogues import Dialogues
from hpilot.induction.matching import Effort
from hpilot.induction.orders import UP, Conjectures, OverInts, arbitrary
from hpilot.induction.prover import Prover
from hpilot.locality.support.shapes import as_order, mentions
from hpilot.logic.build import build, disjoin, negate, promoted, replace, shifted, substitute
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Symbol, Term, variable
from hpilot.logic.values import INT, REAL
from hpilot.preprocess.equations import eliminate_fixed_variables, solve_for
from hpilot.reduce.instances import Instance
from hpilot.reduce.lemma import Lemma

_EFFORT = Effort(depth=1, numerals=0, instances=200, seconds=2.0)


def with_sums(
    clauses: Sequence[Clause], functions: Collection[Symbol], dialogues: Dialogues
) -> tuple[list[Clause], list[Lemma]]:
    """Clauses that mean the same, with the steps of these functions summed, and their proofs."""
    summed: list[Clause] = []
    lemmas: list[Lemma] = []
    for clause in clauses:
        axiom = eliminate_fixed_variables(clause) if clause.functions else clause
        guess = _guess(_as_step(axiom)) if any(f in functions for f in axiom.functions) else None
        prover = Prover([], [axiom] if guess else [], dialogues)
        proved = prover.prove(guess, _EFFORT) if guess else []
        summed += proved if proved and _follows(axiom, proved, dialogues) else [clause, *proved]
        lemmas += prover.lemmas
    return summed, lemmas


def _follows(axiom: Clause, lemmas: Sequence[Clause], dialogues: Dialogues) -> bool:
    failure = negate(
        substitute(axiom.body, {v: arbitrary(v.data, v.sort) for v in axiom.variables})
    )
    prover = Prover([Instance(failure, axiom)], lemmas, dialogues)
    return prover.refute([], _EFFORT)[0].verdict == Verdict.UNSAT


def _as_step(axiom: Clause) -> Clause:
    """`x < y --> f(x) < f(y)` over the ints: its steps add up to more than it says itself."""
    is_strict = any(
        comparison.left.atoms.keys() == set(axiom.patterns) and comparison.left.offset > 0
        for comparison in filter(None, map(Comparison.of, axiom.literals))
    )
    for order in filter(None, (as_order(negate(literal)) for literal in axiom.literals)):
        if is_strict and order.low.sort == INT:
            return axiom.substituted({order.high: shifted(order.low, 1)})
    return axiom


def _guess(step: Clause) -> Conjectures | None:
    """A lower bound on i is asked of the first step, and any other guard of the last."""
    if (neighbours := _neighbours(step)) is None:
        return None
    here, following, index, i = neighbours
    x, y = variable("x", INT), variable("y", INT)
    first, last = (solve_for(i, index, end) for end in (x, shifted(y, -1)))
    if first is None or last is None:
        return None
    ends = {here: substitute(here, {i: first}), following: substitute(following, {i: last})}
    guards, conclusions = [], []
    for literal in step.literals:
        if mentions(literal, here, following):
            conclusions.append(_added_up(literal, ends, build("-", (y, x))))
            continue
        bound = Comparison.of(literal, holds=False)
        is_lower = bound is not None and bound.left.atoms.get(i, 0) < 0
        guards.append(substitute(negate(literal), {i: first if is_lower else last}))
    claim = disjoin(conclusions)
    return None if i in claim.free else Conjectures(OverInts(y, shifted(x, 1), UP), guards, [claim])


def _neighbours(clause: Clause) -> tuple[Term, Term, Term, Term] | None:
    """f(i + c) and f(i + c + 1), the argument i + c, and i."""
    if clause.body.quantified or len(clause.patterns) != 2 or len(clause.functions) != 1:
        return None
    for here, following in (clause.patterns, clause.patterns[::-1]):
        moving = [(a, b) for a, b in zip(here.args, following.args, strict=True) if a is not b]
        if len(moving) == 1 and len((index := moving[0][0]).free) == 1 and index.sort == INT:
            gap = Linear.of(moving[0][1]).plus(Linear.of(index), -1)
            if not gap.atoms and gap.offset == 1:
                return here, following, index, next(iter(index.free))
    return None


def _added_up(literal: Term, ends: dict[Term, Term], steps: Term) -> Term:
    """A bound on one difference is multiplied by the steps. All else is taken to be transitive."""
    comparison = Comparison.of(literal)
    weights = [comparison.left.atoms.get(end, 0) for end in ends] if comparison else [0]
    if (
        comparison is None
        or comparison.relation == "!="
        or weights[0] != -weights[-1]
        or not weights[0]
    ):
        return replace(literal, ends)
    sort = next(iter(ends)).sort
    rise = Linear(dict(zip(ends.values(), weights, strict=True))).term(sort)
    each = comparison.left.without(*ends).times(-1)
    total = build("*", promoted([each.term(sort if each.fits(sort) else REAL), steps]))
    return build(comparison.relation, promoted([rise, Linear.of(total).term(total.sort)]))

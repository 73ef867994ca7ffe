"""Why a run ended in `unknown`, in words that say what to try."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.prover import Stop
from hpilot.induction.recurrences import is_recurrence
from hpilot.locality.fragment import Condition, Misfit
from hpilot.locality.fragments.unrecognised import Unrecognised
from hpilot.locality.support.shapes import as_order
from hpilot.logic.build import negate
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import Symbol
from hpilot.logic.values import INT
from hpilot.reduce.hierarchy import Reduction
from hpilot.solve.result import RacerReport
from hpilot.syntax.notation import show, show_origin

_LAST_RESORT = (
    "add the instances that a proof would need, or confine the variables to a small range"
)
_YOUR_WORD = (
    "if you can prove that the axioms are local, `-isLocal true` takes your word for it; "
    "if they are not, its `sat` is wrong"
)
_STOPS = {
    Stop.TIMEOUT: "ran out of time",
    Stop.MEMORY: "ran out of memory",
    Stop.CANCELLED: "was not needed",
}


def why_not_local(reduction: Reduction, unmet: Condition | None, prover: str) -> str:
    origins: Sequence[Origin] = ()
    why, hint = "its side conditions could not be confirmed in time", "allow more time"
    outside = [fragment for fragment in reduction.fragments if isinstance(fragment, Unrecognised)]
    if outside:
        misfit = _best_reason(outside)
        origins, why, hint = misfit.clause.origins, str(misfit), misfit.mend
        if all(fragment.is_base for fragment in outside):
            why, hint = f"{prover} takes no quantifiers, so it got some instances only", "try `-z3`"
    elif unmet is not None:
        origins, why = unmet.origins, unmet.meaning
        hint = f"state this as an axiom, or make it hold: {show(unmet.formula)}"
        if unmet.formula.op == "app" and unmet.formula.data.hidden:
            hint = "state the axiom for every ratio, and not for one"
    axioms = "; ".join(map(show_origin, origins[:3])) or "an axiom"
    return (
        f"the instances are satisfiable, but that shows nothing unless the axioms are local\n"
        f"  at {axioms}\n  {why}\nhint: {hint or _LAST_RESORT}"
    )


def _best_reason(outside: Sequence[Unrecognised]) -> Misfit:
    """A near miss if there is one; otherwise what keeps the instances from being enough."""
    nearest = max((fragment.misfit for fragment in outside), key=lambda misfit: misfit.nearness)
    if nearest.nearness:
        return nearest
    clauses = [(clause, fragment) for fragment in outside for clause in fragment.clauses]
    for clause, _ in clauses:
        is_nested = any(a in clause.patterns for call in clause.patterns for a in call.args)
        if is_recurrence(clause) and not is_nested:
            why = "it is a recurrence, so each instance leads to a point that has none"
            return Misfit(
                clause, why, "if the proof needs an induction, state its lemma as an axiom"
            )
    for clause, fragment in clauses:
        if why := _obstacle(clause, fragment.functions):
            return Misfit(clause, why)
    return Misfit(nearest.clause, str(nearest), _YOUR_WORD)


def _obstacle(clause: Clause, functions: Sequence[Symbol]) -> str:
    """A plain reason to think that the axiom is not local."""
    arguments = [a for call in clause.patterns if call.data in functions for a in call.args]
    if clause.body.quantified:
        return "it has an inner quantifier, whose witnesses are points that no instance covers"
    if any(argument.free and argument.op != "var" for argument in arguments):
        return "an argument is not a plain variable, so its instances make ever new terms"
    if not set(arguments).issuperset(clause.variables):
        return "one of its variables is no argument, so no term says which values matter"
    if not all(v.sort.numeric or v.sort.uninterpreted for v in clause.variables):
        return "the sort of a variable may have values that leave no room between the known ones"
    orders = filter(None, (as_order(negate(literal)) for literal in clause.literals))
    if any(order.relation == "<" and order.low.sort == INT for order in orders):
        return "it is strict over the ints, where there may be no room between the known points"
    return ""


def what_became_of(racers: Sequence[RacerReport]) -> str:
    def fate(racer: RacerReport) -> str:
        what = racer.detail or _STOPS.get(Stop(racer.stop), f"answered {racer.answer}")
        if racer.problem in ("", "reduced"):
            return f"{racer.prover or 'the reduction'} {what}"
        where = "on the unreduced problem" if racer.problem == "unreduced" else racer.problem
        return f"{racer.prover or 'the search'} ({where}) {what}"

    return "; ".join(dict.fromkeys(map(fate, racers)))

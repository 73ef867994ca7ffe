"""Why a run ended in `unknown`, in words that say what to try."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.prover import Stop
from hpilot.locality.fragment import Condition
from hpilot.locality.fragments.unrecognised import Unrecognised
from hpilot.logic.problem import Origin
from hpilot.reduce.hierarchy import Reduction
from hpilot.solve.result import RacerReport
from hpilot.syntax.notation import show, show_origin

_LAST_RESORT = "if you know that the extension is local, pass `-isLocal true`"
_STOPS = {
    Stop.TIMEOUT: "ran out of time",
    Stop.MEMORY: "ran out of memory",
    Stop.CANCELLED: "was not needed",
}


def why_not_local(reduction: Reduction, unmet: Condition | None, prover: str) -> str:
    origins: Sequence[Origin] = ()
    why, mend = "its side conditions could not be confirmed in time", ""
    outside = [fragment for fragment in reduction.fragments if isinstance(fragment, Unrecognised)]
    if outside:
        misfit = max((fragment.misfit for fragment in outside), key=lambda m: m.nearness)
        origins, why, mend = misfit.clause.origins, str(misfit), misfit.mend
        if all(fragment.is_base for fragment in outside):
            why, mend = f"{prover} takes no quantifiers, so it got some instances only", "try `-z3`"
    elif unmet is not None:
        origins, why = unmet.origins, unmet.meaning
        mend = f"state this as an axiom, or make it hold: {show(unmet.formula)}"
    axioms = "; ".join(map(show_origin, origins[:3])) or "an axiom"
    advice = "; or, ".join(filter(None, [mend, _LAST_RESORT]))
    return (
        f"the instances are satisfiable, but that shows nothing unless the axioms are local\n"
        f"  at {axioms}\n  {why}\nhint: {advice}"
    )


def what_became_of(racers: Sequence[RacerReport]) -> str:
    def fate(racer: RacerReport) -> str:
        what = racer.detail or _STOPS.get(Stop(racer.stop), f"answered {racer.answer}")
        where = f" (on the {racer.problem} problem)" if racer.problem not in ("", "reduced") else ""
        return f"{racer.prover or ('the search' if where else 'the reduction')}{where} {what}"

    return "; ".join(dict.fromkeys(map(fate, racers)))

"""The targets for deciding problems."""

from __future__ import annotations

from collections.abc import Iterator

from eval.columns import CVC5_MODES, Case, family_case, measure, paper_cases
from eval.families import FAMILIES
from eval.measure import Limits, Timing, median, run_ours
from eval.targets import Figure, Workshop, reference_cases

_FORMS = (True, False)


def _default(case: Case, seconds: float, runs: int = 1) -> Timing:
    return median([measure("default", case, Limits(seconds)) for _ in range(runs)])


def _slowest(cases: list[Case], seconds: float) -> tuple[Timing, str]:
    timings = [(_default(case, seconds, runs=3), case.name) for case in cases]
    return max(timings, key=lambda entry: (not entry[0].decided, entry[0].wall))


def many_points(workshop: Workshop) -> Iterator[Figure]:
    for size, most in ((300, 10), (1000, 75)):
        names = ("monotone", "strictly monotone")
        cases = [family_case(name, size, sat, workshop.folder) for name in names for sat in _FORMS]
        timings = [_default(case, 60, runs=3) for case in cases]
        ratio = max(timing.wall for timing in timings) / workshop.lark_seconds
        peak = max(timing.peak_mb for timing in timings)
        yield Figure(
            f"Monotone and strictly monotone, {size:,} points, both forms",
            f"at most {most} x `import lark`, under 500 MB",
            f"{ratio:.1f} x, {peak:.0f} MB",
            ratio <= most and peak < 500 and all(timing.decided for timing in timings),
        )


def families(workshop: Workshop) -> Iterator[Figure]:
    timing, name = _slowest(workshop.family_cases(), 3)
    work = "Every family at 100 points, 4 insertions, 4 steps, 8 writes"
    yield Figure(
        work, "decided within 3 s", f"slowest {timing.wall:.2f} s ({name})", timing.decided
    )
    if cases := [c for c in reference_cases("problems") if c.header.get("answer") == "decided"]:
        timing, name = _slowest(cases, 2)
        work = f"The {len(cases)} reference traps that must be decided"
        yield Figure(
            work, "decided within 2 s", f"slowest {timing.wall:.2f} s ({name})", timing.decided
        )


def against_raw_solvers(workshop: Workshop) -> Iterator[Figure]:
    """The solvers are tried only where H-PILoT fails: elsewhere they cannot change the figure."""
    limit = workshop.raw_seconds
    cases = paper_cases() + workshop.family_cases()
    cases += reference_cases("paper/listings", "problems", "dialect", "smtlib")
    left = [case for case in cases if not _default(case, limit).decided]
    missed = [
        case.name
        for case in left
        if any(measure(solver, case, Limits(limit)).decided for solver in ("z3", *CVC5_MODES))
    ]
    yield Figure(
        f"Of {len(cases)} small problems, those that raw Z3 or cvc5 decides in {limit:g} s",
        "decided too",
        f"all but {', '.join(missed)}" if missed else f"all; {len(cases) - len(left)} are decided",
        not missed,
    )


def portfolio(workshop: Workshop) -> Iterator[Figure]:
    """At the two largest sizes of each family."""
    ratios = {}
    for name, family in FAMILIES.items():
        for case in (
            family_case(name, n, sat, workshop.folder) for n in family.sizes[-2:] for sat in _FORMS
        ):
            fastest, flag = 5.0, None
            for candidate in ("-yices", "-z3", "-cvc"):
                if (
                    fastest > 1
                    and (timing := run_ours(case.path, [candidate], Limits(fastest))).decided
                ):
                    fastest, flag = timing.wall, candidate
            if flag is not None and fastest > 1:
                pairs = [
                    [run_ours(case.path, [option], Limits(30)) for option in (flag, "--portfolio")]
                    for _ in range(3)
                ]
                alone, raced = (median(timings) for timings in zip(*pairs, strict=True))
                ratios[case.name] = (raced.wall if raced.decided else 30) / alone.wall
    worst = max(ratios, key=ratios.__getitem__, default="none")
    yield Figure(
        f"`--portfolio` on the {len(ratios)} problems where the best prover needs 1 to 5 s",
        "at most 1.5 x that prover",
        f"worst {ratios.get(worst, 0):.2f} x ({worst})",
        ratios.get(worst, 0) <= 1.5,
    )

"""The targets on the queries of real verifiers: never weaker than the solvers, never late."""

from __future__ import annotations

import statistics
import sys
from collections.abc import Iterator

from eval.columns import CVC5_MODES, Case, checked, measure
from eval.measure import Limits, Timing, run_command, run_ours
from eval.targets import Figure, Workshop, reference_cases

FOLDERS = [f"verifiers/{name}" for name in ("why3", "boogie", "grasshopper", "mypyvy", "others")]


def _ours(case: Case, seconds: float) -> Timing:
    return checked(run_ours(case.path, ["--timeout", str(seconds)], Limits(30, 8000)), case)


def _as_a_tool_runs_it(case: Case) -> float:
    """Without `--json`, which waits a moment for a justification."""
    command = [sys.executable, "-P", "-m", "hpilot", "--timeout", "5", str(case.path)]
    return run_command(command, Limits(30, 8000))[0].wall


def never_weaker(workshop: Workshop) -> Iterator[Figure]:
    """cvc5 is tried only where H-PILoT needs over 5 s: elsewhere it cannot change a figure."""
    cases = reference_cases(*FOLDERS)
    used: dict[str, float] = {}
    overruns: dict[str, float] = {}
    behind_cvc5, pairs = [], []
    for case in cases:
        z3, ours = measure("z3", case, Limits(2)), _ours(case, 2)
        overruns[case.name] = ours.wall - 2
        ours = ours if ours.decided else _ours(case, 5)
        if z3.decided:
            pairs.append((_as_a_tool_runs_it(case), z3.wall))
            allowed = 1.5 * z3.wall + 6 * workshop.lark_seconds
            used[case.name] = (ours.wall if ours.decided else 30) / allowed
        if not ours.decided and any(measure(m, case, Limits(1)).decided for m in CVC5_MODES):
            behind_cvc5.append(case.name)
        line = f"{case.name}: z3 {z3.answer} {z3.wall:.2f}, ours {ours.answer} {ours.wall:.2f}"
        print(line, file=sys.stderr)
    if not cases:
        return
    worst, latest = (max(figures, key=figures.__getitem__) for figures in (used, overruns))
    yield Figure(
        f"The {len(used)} verifiers' queries that raw Z3 decides in t seconds, up to 2",
        "within 1.5 t + 6 x `import lark`",
        f"at most {used[worst]:.0%} of that ({worst})",
        used[worst] <= 1,
    )
    ratio = statistics.median(ours / raw for ours, raw in pairs)
    by_lark = statistics.median(ours for ours, _ in pairs) / workshop.lark_seconds
    yield Figure(
        "The median of those queries",
        "at most 3 x raw Z3, or 1.5 x `import lark`",
        f"{ratio:.1f} x Z3, {by_lark:.2f} x `import lark`",
        ratio <= 3 or by_lark <= 1.5,
    )
    yield Figure(
        "Those that raw cvc5 decides in 1 s, in any mode",
        "decided within 5 s",
        f"all but {', '.join(behind_cvc5)}" if behind_cvc5 else "all",
        not behind_cvc5,
    )
    yield Figure(
        f"The overrun of `--timeout 2` on all {len(cases)}, start-up included",
        "under 0.5 s",
        f"at most {max(0, overruns[latest]):.2f} s",
        overruns[latest] < 0.5,
    )

"""The targets for long scripts, many calls and large problems."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable, Iterator

import z3

import hpilot
from eval.columns import Case, WrongVerdict, family_case, measure
from eval.families import many_functions, many_ranges, rounds
from eval.measure import Limits, Timing, median, run_command
from eval.targets import Figure, Workshop
from hpilot.backends import warm
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import command_of

_FORMS = (True, False)
_LIMITS = Limits(60, 8000)


def _ratio(work: str, ratio: float, most: float, detail: str) -> Figure:
    return Figure(work, f"at most {most} x", f"{ratio:.1f} x ({detail})", ratio <= most)


def _seconds(timing: Timing) -> float:
    return timing.wall if timing.decided else _LIMITS.seconds


def _default(case: Case, runs: int = 3) -> Timing:
    return median([measure("default", case, _LIMITS) for _ in range(runs)])


def many_checks(workshop: Workshop) -> Iterator[Figure]:
    path = workshop.folder / "rounds.smt2"
    path.write_text(rounds(300))
    commands = ([sys.executable, "-P", "-m", "hpilot"], command_of(prover_named("z3"))[:1])
    runs = [[run_command([*c, str(path)], _LIMITS) for c in commands] for _ in range(9)]
    if any(ours[1] != raw[1] for ours, raw in runs):
        raise WrongVerdict("the answers to a script differ from Z3's")
    ours, raw = (statistics.median(run[n][0].wall for run in runs) for n in (0, 1))
    work = "A script of 300 `push`, `check-sat`, `pop` rounds, against raw Z3"
    yield _ratio(work, ours / raw, 5, f"{ours:.2f} s")
    yield _small_calls()


def _small_calls() -> Figure:
    f, (x, y, a, b) = z3.Function("f", z3.IntSort(), z3.IntSort()), z3.Ints("x y a b")
    axiom = z3.ForAll([x, y], z3.Implies(x <= y, f(x) <= f(y)))

    def by_z3py(formulas: list[object]) -> object:
        solver = z3.Solver()
        solver.add(formulas)
        return solver.check()

    def timed(decide: Callable[[list[object]], object], gap: int) -> float:
        formulas, started = [axiom, a + gap <= b, f(b) < f(a)], time.monotonic()
        decide(formulas)
        return time.monotonic() - started

    pairs = [(timed(hpilot.solve, gap), timed(by_z3py, gap)) for gap in range(100)]
    warm.end_all()
    ours, raw = map(statistics.median, zip(*pairs, strict=True))
    work = "A small call of `hpilot.solve`, against z3py"
    return _ratio(work, ours / raw, 3, f"{1000 * ours:.1f} ms")


def many_axioms(workshop: Workshop) -> Iterator[Figure]:
    for work, generate, size in (
        ("One function defined on 300 ranges, against 30", many_ranges, 30),
        ("1,000 monotone functions, against 100", many_functions, 100),
    ):
        pairs = []
        for sat in _FORMS:
            paths = [workshop.folder / f"{generate.__name__}{n}{sat}.loc" for n in (1, 10)]
            for path, count in zip(paths, (size, 10 * size), strict=True):
                path.write_text(generate(count, sat))
            status = "sat" if sat else "unsat"
            pairs.append([_seconds(_default(Case(path, status))) for path in paths])
        small, large = max(pairs, key=lambda pair: pair[1] / pair[0])
        yield _ratio(work, large / small, 15, f"{large:.2f} s")


def ten_thousand_points(workshop: Workshop) -> Iterator[Figure]:
    names = ("monotone", "strictly monotone", "injective")
    cases = [family_case(name, 10_000, sat, workshop.folder) for name in names for sat in _FORMS]
    timings = [_default(case, runs=1) for case in cases]
    slowest, peak = max(map(_seconds, timings)), max(timing.peak_mb for timing in timings)
    ratio = slowest / workshop.lark_seconds
    yield Figure(
        "Monotone, strictly monotone and injective, 10,000 points, both forms",
        "at most 150 x `import lark`, under 1 GB",
        f"{ratio:.0f} x ({slowest:.1f} s), {peak:.0f} MB",
        ratio <= 150 and peak < 1000,
    )
    lists = [
        [_default(family_case("linked list", n, sat, workshop.folder)) for n in (1000, 10_000)]
        for sat in _FORMS
    ]
    seconds = max(_seconds(large) / _seconds(small) for small, large in lists)
    memory = max(large.peak_mb / small.peak_mb for small, large in lists)
    yield Figure(
        "A linked list of 10,000 cells, against 1,000",
        "at most 15 x the time and memory",
        f"{seconds:.1f} x, {memory:.1f} x",
        max(seconds, memory) <= 15,
    )

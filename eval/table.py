"""`make eval`: the timing table of the H-PILoT paper, and the scaling families."""

from __future__ import annotations

import argparse
import csv
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tabulate import tabulate

from eval.columns import (
    COLUMNS,
    CVC5_MODES,
    OURS,
    Case,
    WrongVerdict,
    best,
    family_case,
    measure,
    paper_cases,
)
from eval.families import FAMILIES
from eval.measure import Limits, Timing, median, setting, warm_up
from hpilot.cli.console import Console

Row = dict[str, Timing]
Scaling = dict[tuple[str, bool, int], Row]
_SOLVERS = [name for name in COLUMNS if name == "cvc5" or name not in CVC5_MODES]
_SCALED = ("default", "z3", "cvc5")


def _arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("make eval ARGS=", description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs for a median; the paper has 100")
    parser.add_argument("--timeout", type=float, default=2, help="seconds for each run")
    parser.add_argument("--memory", type=float, default=2000, help="MB for each run")
    parser.add_argument("--rows", default="", help="a regular expression for rows and families")
    parser.add_argument("--solvers", nargs="+", choices=_SOLVERS, default=_SOLVERS)
    parser.add_argument("--output", type=Path, default=Path("build/eval"), help="a folder")
    return parser.parse_args(words)


def _modes(solver: str) -> list[str]:
    return list(CVC5_MODES) if solver == "cvc5" else [solver]


def measure_row(case: Case, solvers: Sequence[str], runs: int, limits: Limits) -> Row:
    """The runs are interleaved. One that reaches a limit is not repeated."""
    timings: dict[str, list[Timing]] = {mode: [] for solver in solvers for mode in _modes(solver)}
    for _ in range(runs):
        for mode, found in timings.items():
            if not found or found[0].decided or found[0].answer == "unknown":
                found.append(measure(mode, case, limits))
    return {solver: best([median(timings[mode]) for mode in _modes(solver)]) for solver in solvers}


def _cell(timing: Timing) -> str:
    if not timing.decided:
        return timing.answer
    return f"{timing.cpu:.2f} / {timing.wall:.2f}{' †' * timing.direct}"


def markdown(rows: dict[Case, Row], solvers: Sequence[str]) -> str:
    ours = [name for name in solvers if name in OURS]
    headers = ["row", "status", "source", "paper: clauses", "+ Yices", "K[G]", "Yices alone"]
    headers += ["clauses", *ours, "prover's share", *(f"raw {s}" for s in solvers if s not in ours)]
    lines = []
    for case, row in rows.items():
        counted = row.get("eager") or row.get("default")
        lines.append(
            [case.name, case.status, case.header["source"], *case.header["paper"].split(", ")]
            + [counted.clauses if counted else "", *(_cell(row[name]) for name in ours)]
            + [f"{row['default'].prover_share:.0%}" if "default" in row else ""]
            + [_cell(row[name]) for name in solvers if name not in ours]
        )
    return tabulate(lines, headers, "github", disable_numparse=True)


def _write(rows: dict[Case, Row], scaling: Scaling, a: argparse.Namespace) -> None:
    method = f"Median of {a.runs} runs; limits {a.timeout:g} s and {a.memory:g} MB. {setting()}"
    legend = "Seconds of CPU / wall time. † decided by a solver on the unreduced problem."
    table = f"{markdown(rows, a.solvers)}\n\n{legend} {method}\n"
    print(table)
    a.output.mkdir(parents=True, exist_ok=True)
    (a.output / "table.md").write_text(table)
    named = {case.name: row for case, row in rows.items()}
    named |= {
        f"{name} {size} {'sat' if sat else 'unsat'}": row
        for (name, sat, size), row in scaling.items()
    }
    with open(a.output / "table.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["problem", "solver", *Timing._fields, "method"])
        writer.writerows([n, s, *t, method] for n, row in named.items() for s, t in row.items())
    if scaling:
        from eval.plots import cactus_plot, scaling_plot

        scaling_plot(scaling, a.output / "scaling.png")
        cactus_plot(list(named.values()), _SCALED, a.output / "cactus.png")


def _measure_family(name: str, sat: bool, a: argparse.Namespace, scaling: Scaling) -> None:
    """One run for each size. A solver that fails at one size skips the larger ones."""
    alive = [mode for solver in a.solvers if solver in _SCALED for mode in _modes(solver)]
    with tempfile.TemporaryDirectory() as folder:
        for size in FAMILIES[name].sizes:
            case = family_case(name, size, sat, Path(folder))
            found = {mode: measure(mode, case, Limits(a.timeout, a.memory)) for mode in alive}
            alive = [mode for mode, timing in found.items() if timing.decided]
            scaling[name, sat, size] = {
                solver: best(timings)
                for solver in _SCALED
                if (timings := [found[mode] for mode in _modes(solver) if mode in found])
            }


def main(words: Sequence[str]) -> int:
    a, console = _arguments(words), Console.standard()
    cases = [case for case in paper_cases() if re.search(a.rows, case.name)]
    forms = [(name, sat) for name in FAMILIES if re.search(a.rows, name) for sat in (True, False)]
    rows: dict[Case, Row] = {}
    scaling: Scaling = {}
    warm_up()
    try:
        for done, case in enumerate(cases, 1):
            console.err(f"[{done}/{len(cases) + len(forms)}] {case.name}")
            rows[case] = measure_row(case, a.solvers, a.runs, Limits(a.timeout, a.memory))
        for done, (name, sat) in enumerate(forms, len(cases) + 1):
            console.err(f"[{done}/{len(cases) + len(forms)}] {name}, {'sat' if sat else 'unsat'}")
            _measure_family(name, sat, a, scaling)
    except KeyboardInterrupt:
        return 130
    except WrongVerdict as error:
        console.err(f"wrong verdict: {error}")
        return 1
    finally:
        _write(rows, scaling, a)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""`make bench`: each speed target beside its measured figure."""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from tabulate import tabulate

from eval import growth, overheads, solving, verifiers
from eval.measure import setting, warm_up
from eval.targets import Figure, Workshop

_PARTS: dict[str, Callable[[Workshop], Iterator[Figure]]] = {
    "start": overheads.small_runs,
    "points": solving.many_points,
    "checks": growth.many_checks,
    "axioms": growth.many_axioms,
    "large": growth.ten_thousand_points,
    "families": solving.families,
    "raw": solving.against_raw_solvers,
    "verifiers": verifiers.never_weaker,
    "portfolio": solving.portfolio,
    "reading": overheads.reading,
    "race": overheads.races,
    "batch": overheads.batches,
}


def main(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("make bench ARGS=", description=__doc__)
    parser.add_argument("--parts", default="", help=f"a regular expression for {', '.join(_PARTS)}")
    parser.add_argument("--raw-timeout", type=float, default=10, help="seconds for a raw solver")
    arguments = parser.parse_args(words)
    warm_up()
    figures: list[Figure] = []
    with tempfile.TemporaryDirectory() as folder:
        workshop = Workshop(Path(folder), arguments.raw_timeout)
        try:
            for name in filter(re.compile(arguments.parts).search, _PARTS):
                print(f"measuring: {name}", file=sys.stderr)
                figures += _PARTS[name](workshop)
        finally:
            rows = [(*figure[:3], "met" if figure.met else "MISSED") for figure in figures]
            print(tabulate(rows, ("work", "target", "measured", ""), "github"))
            print(f"\n`import lark` takes {workshop.lark_seconds:.3f} s. {setting()}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

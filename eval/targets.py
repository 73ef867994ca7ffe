"""What the parts of the benchmark share."""

from __future__ import annotations

import csv
import statistics
import sys
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from eval.columns import Case, family_case
from eval.families import FAMILIES
from eval.measure import Limits, run_command

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


class Figure(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool


def time_lark() -> float:
    """The yardstick: it scales with the machine much as a Python program does."""
    return run_command([sys.executable, "-c", "import lark"], Limits(60))[0].wall


class Workshop:
    def __init__(self, folder: Path, raw_seconds: float = 10) -> None:
        self.folder = folder
        self.raw_seconds = raw_seconds

    @cached_property
    def lark_seconds(self) -> float:
        return statistics.median(time_lark() for _ in range(15))

    def family_cases(self) -> list[Case]:
        """Each family at its target size, in both forms."""
        return [
            family_case(name, family.target, sat, self.folder)
            for name, family in FAMILIES.items()
            for sat in (True, False)
        ]


def reference_cases(*folders: str) -> list[Case]:
    """The problems beside the checkout, if they are there."""
    cases = []
    for folder in (SHARED / name for name in folders):
        table = folder / "expected.tsv"
        rows = (
            csv.DictReader(table.read_text().splitlines(), delimiter="\t") if table.exists() else ()
        )
        listed = {row["file"]: row for row in rows}
        for path in sorted([*folder.glob("*.loc"), *folder.glob("*.smt2")]):
            case = Case(path, listed.get(path.name, {}).get("status"))
            case.header |= listed.get(path.name, {})
            cases.append(case)
    return cases

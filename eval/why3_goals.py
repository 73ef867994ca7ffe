"""Goals of real programs, made by Why3 from Debian's `why3-examples`, with and without a bug.

A rule picks the programs, the bug and the goals, so that nobody chooses the ones that go well.
"""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

from eval.columns import Case

EXAMPLES = Path("/usr/share/doc/why3-examples/examples")
_MOST_BYTES = 3000  # longer programs take Why3 minutes to split
# An assignment that adds or takes one. The bug makes that two.
_STEP = re.compile(r"((?::=|<-) [^;{}\n]*[-+] ?)1\b(?!\.)")


def is_available() -> bool:
    return EXAMPLES.is_dir() and shutil.which("why3") is not None


def goals(folder: Path, most_programs: int | None = None) -> tuple[list[Case], list[Case]]:
    """Of each short program with such an assignment, the first and last goal that the bug
    changes: as they were, which is true, and as they become, which may be true or false."""
    short = [path for path in sorted(EXAMPLES.glob("*.mlw")) if path.stat().st_size <= _MOST_BYTES]
    programs = [path for path in short if _STEP.search(path.read_text())]
    unbroken, broken = [], []
    for program in programs[:most_programs]:
        text = program.read_text()
        before = _goals_of(text, folder / "unbroken" / program.name)
        after = _goals_of(_STEP.sub(r"\g<1>2", text, count=1), folder / "broken" / program.name)
        changed = [
            name
            for name in before
            if name in after and _commands(before[name]) != _commands(after[name])
        ]
        for name in dict.fromkeys(changed[:1] + changed[-1:]):
            unbroken.append(Case(before[name], "valid"))
            broken.append(Case(after[name]))
    return unbroken, broken


def _goals_of(text: str, program: Path) -> dict[str, Path]:
    output = program.with_suffix("")
    output.mkdir(parents=True)
    program.write_text(text)
    command = ["why3", "prove", "-D", "z3_471", "-a", "split_vc", "-o", output, program]
    subprocess.run(list(map(str, command)), capture_output=True, check=False)
    return {path.name: path for path in sorted(output.glob("*.smt2"))}


def _commands(goal: Path) -> str:
    return re.sub(r";.*", "", goal.read_text())

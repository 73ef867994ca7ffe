"""What the tests share: the reference problems, the command, and Z3 as an independent judge."""

import csv
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from hpilot.backends.registry import prover_named

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
HPILOT = [sys.executable, "-m", "hpilot"]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
needs_spass = pytest.mark.skipif(not prover_named("spass").command(), reason="SPASS is absent")
needs_yices = pytest.mark.skipif(not prover_named("yices").command(), reason="Yices is absent")

MONOTONE = "Extension_functions := {(f, 1)}\nClauses := (FORALL x, y). x <= y --> f(x) <= f(y);\n"
UNSAT = MONOTONE + "Query := a <= b; f(b) < f(a);\n"
SAT = MONOTONE + "Query := a <= b; f(a) < f(b);\n"


class Sample(NamedTuple):
    path: Path
    status: str
    decided: bool
    flags: list

    def allows(self, verdict):
        return verdict == self.status or (verdict == "unknown" and not self.decided)


def samples(folder, kinds=None):
    """Test parameters for a folder of problems, whose status is in a table or in their headers."""
    found = []
    if (folder / "expected.tsv").exists():
        for row in csv.DictReader(
            (folder / "expected.tsv").read_text().splitlines(), delimiter="\t"
        ):
            flags = row.get("flags", "").split()
            kind = row["kind"] if (folder / row.get("kind", "none")).is_dir() else ""
            if kinds is None or kind in kinds:
                decided = row.get("answer", "decided") == "decided"
                found.append(Sample(folder / kind / row["file"], row["status"], decided, flags))
    else:
        for path in sorted([*folder.rglob("*.loc"), *folder.rglob("*.smt2")]):
            header = dict(re.findall(r"^[%;] (\w+): (.*)", path.read_text(), re.MULTILINE))
            decided = header.get("answer", "decided") == "decided"
            flags = header.get("flags", "").split()
            if "--verify" not in flags:  # tests/systems takes the transition systems
                found.append(Sample(path, header["status"], decided, flags))
    absent = pytest.param(None, marks=pytest.mark.skip(reason=f"{folder.name} is absent"))
    return [pytest.param(sample, id=sample.path.name) for sample in found] or [absent]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def verdict(self):
        return self.out.partition("\n")[0]

    @property
    def json(self):
        return json.loads(self.out)


def command(*words, stdin=b"", env=None, **settings):
    """Run `hpilot` as a process of its own."""
    done = subprocess.run(
        [*HPILOT, *map(str, words)],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        env=os.environ | (env or {}),
        timeout=120,
        check=False,
        **settings,
    )
    run = Run(done.returncode, done.stdout.decode(), done.stderr.decode())
    assert "Traceback" not in run.err
    return run


def raw(script, prover="z3", seconds=20):
    """The first line that a solver prints for a script, with nothing of H-PILoT in between."""
    words = prover_named(prover).command()
    try:
        done = subprocess.run(
            words, input=script, capture_output=True, text=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return "unknown"
    return re.sub(r"^unknown .*", "unknown", done.stdout.partition("\n")[0])  # cvc5 adds a reason


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)

import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from hpilot.cli.main import main
from hpilot.solve import schedule
from support import Run

# HPILOT_CASES=3000 turns the seeded tests into a long, unseeded campaign.
CASES = int(os.environ.get("HPILOT_CASES", "0"))
settings.register_profile(
    "hpilot",
    max_examples=CASES or 60,
    derandomize=not CASES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("hpilot")


@pytest.fixture(autouse=True)
def _no_fault_is_forgiven(monkeypatch):
    """A user still gets the answer of another racer, which would hide the fault here."""
    monkeypatch.setattr(schedule, "FATAL_ERRORS", (Exception,))


@pytest.fixture
def cli(capsys):
    """The command within this process, which is faster."""

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def decide(cli, tmp_path, monkeypatch):
    """The command on a text, saved as `p.loc` in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def run(text, *words, name="p.loc"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return cli(*words, name)

    return run


@pytest.fixture
def stand_in(tmp_path_factory, monkeypatch):
    """Put a Python program in the place of a prover."""

    def install(variable, program):
        path = tmp_path_factory.mktemp("prover") / "prover"
        path.write_text(
            f"#!{sys.executable}\nimport os, signal, subprocess, sys, time\n{program}\n"
        )
        path.chmod(0o755)
        monkeypatch.setenv(variable, str(path))
        return path

    return install

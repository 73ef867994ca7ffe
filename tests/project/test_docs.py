"""The manual says what the product does."""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import hpilot
from support import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    ROOT / "examples/train/README.md",
]


def blocks(page, kind):
    return re.findall(rf"```{kind}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [ROOT / name for name in ("README.md", "docs/tutorial.md", "docs/induction.md")],
    ids=lambda page: page.name,
)
def test_the_commands_print_what_is_shown(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    steps = [step for block in blocks(page, "console") for step in block.split("$ ")[1:]]
    assert steps
    for line, *shown in map(str.splitlines, steps):
        done = subprocess.run(
            shlex.split(line),
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        printed = done.stdout.splitlines()
        assert printed[0] == shown[0]
        # Which model a prover finds may change with its version.
        if shown[-1].startswith("counterexample: "):
            assert re.findall(r"\w+ =", shown.pop()) == re.findall(r"\w+ =", done.stderr)
        assert "-model" in line or set(shown) - {"..."} <= set(printed)


@pytest.mark.parametrize(
    ("page", "example"),
    [("README.md", "tariff.loc"), ("docs/tutorial.md", "tutorial/first_try.loc")],
)
def test_the_problem_shown_is_the_example(page, example):
    assert blocks(ROOT / page, "text")[0] in (ROOT / "examples" / example).read_text()


def test_the_api_examples_run():
    outcome = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False)
    assert outcome.attempted > 5
    assert not outcome.failed


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs/api.md").read_text()
    assert all(f"`{name}" in page for name in hpilot.__all__ if name != "__version__")


def test_every_option_is_described(cli):
    flags = set(re.findall(r"^  (--?[\w-]+)", cli("-help").out, re.MULTILINE))
    assert flags <= set(re.findall(r"`(--?[\w-]+)", (ROOT / "docs/options.md").read_text()))


@pytest.mark.parametrize("axioms", blocks(ROOT / "docs/fragments.md", "text"))
def test_the_example_of_each_fragment_is_local(axioms):
    header = (
        "Extension_functions := {(next, 1, 1, pointer), (prev, 1, 1, pointer), (key, 1, 1, pointer, int)}"
        * ("next" in axioms)
    )
    header += "Constants := {(red, free)}" * ("red" in axioms)
    header += (
        "Base := (FORALL x). R[x, x]; (FORALL x, y). R[x, y], R[y, x] --> x = y; (FORALL x, y, z). R[x, y], R[y, z] --> R[x, z];"
        * ("R[" in axioms)
    )
    result = hpilot.solve(hpilot.parse(f"{header} Clauses := {axioms}"), check=True, direct=False)
    assert (result.verdict, result.justification) == ("sat", "locality")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []

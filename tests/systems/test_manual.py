"""The pages on parameters and systems show what the product prints."""

import doctest
import re
import shlex

import pytest

from support import ROOT

PAGE = ROOT / "docs/systems.md"
EXAMPLES = [
    p for p in sorted(ROOT.glob("examples/**/*.loc")) if "% flags: --verify" in p.read_text()
]


@pytest.mark.parametrize(
    "block", re.findall(r"```console\n\$ (.*?)```", PAGE.read_text(), re.DOTALL)
)
def test_the_commands_print_what_is_shown(cli, block, monkeypatch):
    monkeypatch.chdir(ROOT)
    line, *shown = block.splitlines()
    printed = cli(*shlex.split(line)[1:], "--timeout", 90).out.splitlines()
    # Which search wins depends on the load.
    assert printed[0] == shown[0]
    assert "--verify" in line or printed == shown


def test_the_python_examples_run():
    outcome = doctest.testfile(str(PAGE), module_relative=False)
    assert (outcome.attempted > 3, outcome.failed) == (True, 0)


@pytest.mark.parametrize(
    "path", [p for p in EXAMPLES if p.parent.name != "train"], ids=lambda p: p.name
)
def test_the_other_examples_get_their_status(cli, path):
    status = re.search(r"% status: (\w+)", path.read_text())[1]
    assert cli("--verify", "--timeout", 90, path).verdict == status

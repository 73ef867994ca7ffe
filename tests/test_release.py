"""A program written against the first release still works, and its files mean what they did.

The release is read from the history, so nothing here changes when the examples or the manual do.
"""

import ast
import doctest
import inspect
import io
import re
import subprocess
import tarfile

import pytest

import hpilot
from support import ROOT, SAT, UNSAT

RELEASE = "251ad7a"
# What follows each flag that takes a value.
VALUES = {
    "--certificate": "proof.smt2",
    "--memory": "4000",
    "--racers": "1",
    "--timeout": "100",
    "-clausification": "false",
    "-isLocal": "true",
    "-renameSubformulas": "false",
    "-verbosity": "0",
}
# These print no verdict, or need more to be installed. Other tests run them.
ONLY_LISTED = {
    *("--cluster", "--debug-parser", "--json", "--plot", "--provers", "-help", "-version"),
    *("-j", "-noProver", "-o", "-prClauses", "-redlog", "-smt", "-spass", "-yices"),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    words = ["git", "archive", RELEASE, "docs", "examples", "hpilot/api.py", "hpilot/__init__.py"]
    try:
        archive = subprocess.run(words, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the history does not have the first release")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def first_column(page, heading):
    """The words in code type in the first column of the tables under a heading."""
    text = page.read_text().partition(f"# {heading}\n")[2]
    cells = re.findall(r"^\| (`.*?) \|", text.partition("\n## Models")[0], re.MULTILINE)
    return [word for cell in cells for word in re.findall(r"`([\w-]+)", cell)]


def test_its_examples_keep_their_verdicts(release):
    paths = [p for p in sorted((release / "examples").rglob("*")) if p.suffix in (".loc", ".smt2")]
    assert len(paths) == 20
    for path in paths:
        status = re.search(r"^[%;] status: (\w+)", path.read_text(), re.MULTILINE)[1]
        assert hpilot.solve(hpilot.load(path), timeout=100).verdict == status, path.name


def test_the_code_on_its_api_page_prints_the_same(release):
    outcome = doctest.testfile(str(release / "docs/api.md"), module_relative=False)
    assert (outcome.attempted > 5, outcome.failed) == (True, 0)


def test_its_names_and_arguments_remain(release):
    names = re.search(r"__all__ = (\[.*?\])", (release / "hpilot/__init__.py").read_text(), re.S)
    assert set(ast.literal_eval(names[1])) <= set(hpilot.__all__)
    for function in ast.parse((release / "hpilot/api.py").read_text()).body:
        if isinstance(function, ast.FunctionDef) and not function.name.startswith("_"):
            now, then = inspect.getfullargspec(getattr(hpilot, function.name)), function.args
            assert now.args == [argument.arg for argument in then.args]
            for argument, default in zip(then.kwonlyargs, then.kw_defaults, strict=True):
                assert now.kwonlydefaults[argument.arg] == ast.literal_eval(default)


def test_its_json_keys_remain(release, decide):
    keys = set(first_column(release / "docs/api.md", "Results")) - {"candidate"}
    found = decide(SAT, "--json", "-model").json | decide(UNSAT, "--json", "--core").json
    assert len(keys) > 10
    assert keys <= found.keys()
    assert found["model"].keys() >= {"smtlib", "values", "functions", "total"}
    assert found["core"][0].keys() >= {"line", "text", "label"}


def test_its_flags_give_the_same_verdicts(release, decide, cli):
    flags = set(first_column(release / "docs/options.md", "Options"))
    assert len(flags) > 35
    assert flags <= set(re.findall(r"--?[\w-]+", cli("-help").out))
    for flag in sorted(flags - ONLY_LISTED):
        words = [flag, *VALUES.get(flag, "").split()]
        run = decide(UNSAT, *words)
        assert (run.status, run.verdict) == (0, "unsat"), flag
        if flag not in ("-noProcessing", "-clausification"):  # then it is up to the prover
            assert decide(SAT, *words).verdict == "sat", flag


def test_its_exit_statuses_remain(decide, monkeypatch):
    assert decide("Query := a <;").status == 2
    assert decide(SAT, "--no-such-flag").status == 2
    monkeypatch.setenv("HPILOT_SPASS", "/missing")
    assert decide(SAT, "-spass").status == 3

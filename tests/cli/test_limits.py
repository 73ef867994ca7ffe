"""Large input is either decided, or refused before it costs much."""

import os
import resource
import subprocess
from pathlib import Path

import pytest

from eval.families import FAMILIES, monotone
from support import HPILOT, MONOTONE, SAT, UNSAT, command

DEEP = 5000
LARGE = {
    "nested terms": (MONOTONE + f"Query := f(a) = a; {'f(' * DEEP}a{')' * DEEP} != a;", "unsat"),
    "nested terms in an axiom": (
        f"Clauses := (FORALL x). f(x) = {'g(' * DEEP}x{')' * DEEP}; Query := f(a) != a; g(a) = a;",
        "unsat",
    ),
    "nested brackets": (f"Query := {'(1 + ' * DEEP}a{')' * DEEP} = 0;", "sat"),
    "nested formulas": (
        f"Formulas := (FORALL x). {'NOT(AND(R[x], ' * DEEP}S[x]{'))' * DEEP}; Query := R[a]; NOT(S[a]);",
        "unsat",
    ),
    "nested smtlib": (
        f"(declare-const a Int)(assert (< {'(+ 1 ' * DEEP}a{')' * DEEP} a))",
        "unsat",
    ),
    "a long sum": (f"Query := f({' + '.join(f'a{n % 500}' for n in range(50_000))}) = 1;", "sat"),
    "a chain of writes": (
        f"Query := {'write(' * 1000}a{''.join(f', {n}, {n})' for n in range(1000))}(k) != k; 0 <= k; k < 3;",
        "unsat",
    ),
    "a long numeral": (f"Query := 3 * a = {'9' * 10_000};", "sat"),
    "exponential clause form": (
        f"Formulas := (FORALL x). OR({', '.join(f'AND(f(x) > {n}, g(x) < {n})' for n in range(60))}); Query := f(a) = 0;",
        "unsat",
    ),
    "nested equivalences": (
        f"Formulas := {''.join(f'(R[a{n}] <--> ' for n in range(200))}R[b]{')' * 200};",
        "sat",
    ),
}


@pytest.mark.parametrize("name", LARGE)
def test_large_input_is_decided(decide, name):
    text, status = LARGE[name]
    run = decide(text, "-model", "--timeout", 100)
    assert (run.status, run.verdict) == (0, status)


@pytest.mark.parametrize(
    "name", ["exponential clause form", "nested equivalences", "nested formulas"]
)
def test_the_textbook_clause_form_stays_small(decide, name):
    assert decide(LARGE[name][0], "-smt", "-noProcessing").status == 0
    assert Path("p.smt2").stat().st_size < 1000 * len(LARGE[name][0])


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("sat", [True, False])
def test_families(decide, name, sat):
    family = FAMILIES[name]
    report = decide(family.generate(family.target, sat), "--json", "--timeout", 100).json
    assert report["verdict"] == ("sat" if sat else "unsat")


def test_lazy_instantiation_sends_few_instances(decide):
    report = decide(monotone(300, sat=True), "-z3", "--racers", 1, "--json").json
    assert report["verdict"] == "sat"
    assert report["instances"] < 300**2 / 20


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (lambda: "% " + "x" * 2**25, "", "past the limit of 32 MB"),
        (lambda: "Query := " + "(" * 10**6, "", "past the limit of 50,000 levels"),
        (lambda: "(assert " + "(" * 10**6, "", "past the limit of 50,000 levels"),
        (lambda: monotone(3000, sat=True), "--eager", "past the limit of 2,000,000"),
        (
            lambda: LARGE["exponential clause form"][0],
            "-renameSubformulas false",
            "over 100,000 clauses",
        ),
    ],
)
def test_past_a_limit(tmp_path, text, flags, message):
    (tmp_path / "p").write_text(text())
    run = command(*flags.split(), tmp_path / "p", preexec_fn=cap)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_an_endless_file_is_refused():
    assert command("/dev/zero", preexec_fn=cap).status == 2


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (lambda: "Query := " + "a < b;" * 4_000_000, "-real"),
        (lambda: monotone(1100, sat=True), "--eager"),
    ],
)
def test_the_timeout_stops_reading_and_reducing(tmp_path, text, flag):
    (tmp_path / "p").write_text(text())
    report = command(flag, "--timeout", 1, "--json", tmp_path / "p", preexec_fn=cap).json
    assert (report["verdict"], report["reason"]) == ("unknown", "timeout")


def test_an_output_file_is_written_whole_or_not_at_all(tmp_path):
    (tmp_path / "p.loc").write_text(UNSAT)
    (tmp_path / "out").write_text("before")
    full_disk = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))  # noqa: E731
    run = command(
        "-smt",
        "-o",
        "out",
        "p.loc",
        cwd=tmp_path,
        preexec_fn=full_disk,
        env={"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert run.status == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "p.loc": UNSAT,
        "out": "before",
    }


def test_a_closed_pipe_ends_the_run_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*HPILOT, "-model", "-"],
        input=SAT.encode(),
        stdout=writing,
        stderr=subprocess.PIPE,
        check=False,
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
@pytest.mark.parametrize("words", ["p.loc", "--json p.loc", "p.loc p.loc", "-help"])
def test_output_that_cannot_be_written_is_a_clear_error(tmp_path, redirection, words):
    (tmp_path / "p.loc").write_text(SAT)
    line = f'"$@" {words} {redirection}'
    done = subprocess.run(
        ["sh", "-c", line, "sh", *HPILOT], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 2
    assert done.stderr.startswith("hpilot: error: cannot write to standard output: ")
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-", "<&-"])
def test_a_lost_warning_does_not_cost_the_verdict(tmp_path, redirection):
    (tmp_path / "p.loc").write_text(SAT)
    words = ["sh", "-c", f'"$@" -verbosity 1 p.loc {redirection}', "sh", *HPILOT]
    done = subprocess.run(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "sat\n")

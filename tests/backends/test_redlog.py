"""The bridge runs against a stand-in, and against a real REDUCE wherever one is found."""

import itertools
import json
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import hpilot
from hpilot.backends.redlog.elimination import read_formula
from hpilot.backends.redlog.replies import ReduceError, read_witness, result_of
from hpilot.backends.registry import prover_named
from hpilot.logic.structure import Structure
from hpilot.logic.terms import variable
from hpilot.logic.values import REAL as REAL_SORT
from support import MONOTONE, ROOT, SHARED, UNSAT, needs_shared

REAL = prover_named("redlog").command()


@pytest.fixture
def played(stand_in):
    return stand_in(
        "HPILOT_REDUCE",
        f"import runpy; runpy.run_path({str(ROOT / 'tests/reduce_stand_in.py')!r}, run_name='__main__')",
    )


@pytest.fixture(
    params=[
        "stand-in",
        pytest.param("real", marks=pytest.mark.skipif(not REAL, reason="REDUCE is absent")),
    ]
)
def reduce(request):
    if request.param == "stand-in":
        request.getfixturevalue("played")
    return prover_named("redlog").command()


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ((ROOT / "examples/braking.loc").read_text(), "unsat"),
        ("Base := (FORALL x). x * x + b * x + 1 > 0; Query := b > 2;", "unsat"),
        ("Base := (FORALL x). x * x + b * x + 1 > 0; Query := b > 1;", "sat"),
        ("Constants := {(p, bool)} Query := R[a] --> p; R[b]; NOT(p); a = b;", "unsat"),
        ("Interval := 0 <= x <= 1; Query := a * a > a;", "unsat"),
        ("Query := a / a != 1;", "sat"),
        ("Query := a / a != 1; a != 0;", "unsat"),
        ("Query := abs(a) < 0;", "unsat"),
        ("Query := A < a; nil < t; low_pow < ws; in < x';", "sat"),
        ("Constants := {(n, int)} Query := n * n = 2;", "unknown"),
        ("Constants := {(n, int)} Query := n * n < 0;", "unsat"),
        ("Constants := {(c, free)} Base := (FORALL x). x = c;", "unknown"),
    ],
)
def test_decides(decide, reduce, text, verdict):
    assert decide(text, "-redlog")[:2] == (0, f"{verdict}\n")


@needs_shared
@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("nonlinear_unsat", "unsat"),
        ("nonlinear_sat", "sat"),
        ("integer_square", "sat"),
        ("order_needs_arithmetic", "unsat"),
        ("case_sensitive_names", "sat"),
    ],
)
def test_reference_problems(cli, reduce, name, verdict):
    assert cli("-redlog", SHARED / f"problems/{name}.loc").verdict == verdict


@needs_shared
def test_a_race_does_not_take_real_solutions_for_ints(cli, reduce):
    assert cli(
        "--portfolio", "--cross-check", "--timeout", 5, SHARED / "problems/integer_square.loc"
    )[:2] == (0, "unsat\n")


def test_exact_witness(decide, reduce):
    run = decide(
        MONOTONE + "Query := a * a = 2; 0 < a; f(1) < f(a);", "-redlog", "-model", "--check"
    )
    assert run.out.startswith("sat\na = sqrt(2)\n")


def test_a_script_of_a_megabyte(decide, reduce):
    text = f"Query := a < 0; {'; '.join(f'a > {n}{10**500}' for n in range(1, 2100))};"
    assert decide(text, "-redlog").verdict == "unsat"


def test_the_exported_script_runs_as_it_is(decide, reduce):
    decide(UNSAT, "-redlog", "-noProver")
    done = subprocess.run(
        reduce,
        input=Path("p.red").read_text(),
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    )
    assert "\nfalse$" in done.stdout


@pytest.mark.parametrize(
    ("fault", "status", "out", "said"),
    [
        ("hang", 0, "unknown\n", "timeout"),
        ("exit", 3, "", "exited"),
        ("question", 3, "", "a question"),
        ("error", 3, "", "cdr of an atom"),
        ("residual", 0, "unknown\n", "left a formula"),
    ],
)
def test_faults(decide, played, monkeypatch, fault, status, out, said):
    monkeypatch.setenv("REDUCE_FAULT", fault)
    run = decide(
        "Query := a * a = 2;", "-redlog", "-model", "--timeout", 2 if fault == "hang" else 60
    )
    assert run[:2] == (status, out)
    assert said in run.err


@pytest.mark.parametrize("fault", ["wrong", "infinite", "lisp"])
def test_z3_supplies_a_model_in_place_of_a_bad_witness(decide, played, monkeypatch, fault):
    monkeypatch.setenv("REDUCE_FAULT", fault)
    report = decide("Query := a * a = 2; a > 0;", "-redlog", "--check", "--json").json
    assert (report["prover"], report["checked"]) == ("redlog", True)
    assert report["model"]["values"] == {"a": "sqrt(2)"}
    monkeypatch.setenv("HPILOT_Z3", "/missing")
    run = decide("Query := a * a = 2;", "-redlog", "-model")
    assert run.out == "sat\n"
    assert "no valid witness" in run.err


def test_an_irrational_witness_of_a_quantified_axiom_is_valid(decide, reduce, monkeypatch):
    monkeypatch.setenv("HPILOT_Z3", "/missing")
    text = "Base := (FORALL x). x * x + b * x + 0.5 >= 0; Query := b * b >= 2; b > 0;"
    assert decide(text, "-redlog", "-model").out == "sat\nb = sqrt(2)\n"


def test_reduce_eliminates_for_a_constraint(decide, reduce):
    text = "Clauses := dt > 0; Query := level <= alarm; after = level + 2 * dt; after > brim;"
    run = decide(text, "-redlog", "--constrain", "alarm,dt,brim")
    assert run.out.splitlines()[2:] == ["2 * dt + alarm <= brim;"]


def test_a_failure_of_the_elimination_is_reported(played, monkeypatch):
    monkeypatch.setenv("REDUCE_FAULT", "error")
    with pytest.raises(hpilot.ProverError, match="redlog reported"):
        hpilot.constrain(hpilot.parse("Query := a < x; x < b;", real=True), "a,b", prover="redlog")


@pytest.mark.skipif(not REAL, reason="REDUCE is absent")
def test_reduce_joins_where_the_degree_calls_for_it():
    problem = hpilot.parse("Query := x * x + b * x + c < 0;", real=True)
    assert hpilot.constrain(problem, "b,c", timeout=60).text == "b * b <= 4 * c;"


@needs_shared
def test_a_recorded_result_of_an_elimination_is_read():
    recorded = (SHARED / "redlog/elimination/braking.out").read_text()
    text = next(line for line in recorded.splitlines() if line.startswith("b <> 0 and"))
    unknowns = {f"v{number}": variable(name, REAL_SORT) for number, name in enumerate("bvd")}
    renamed = re.sub(r"\b[bvd]\b", lambda name: f"v{'bvd'.index(name[0])}", text.rstrip("$"))
    formula = read_formula(renamed, unknowns)
    for b, v, d in itertools.product((1, 2), (0, 2, 3), (1, 2, 3)):
        point = dict(zip(unknowns.values(), (b, v, d), strict=True))
        assert Structure().evaluate(formula, point) == (v * v > 2 * b * d)
    with pytest.raises(ReduceError, match="not free of quantifiers"):
        read_formula("ex(v0,v0**4 - 2 = 0)", unknowns)


def test_without_reduce(decide, monkeypatch):
    monkeypatch.setenv("HPILOT_REDUCE", "/missing")
    run = decide(UNSAT, "-redlog")
    assert run[:2] == (3, "")
    assert "install REDUCE" in run.err
    assert "`-z3 -real`" in run.err


def recorded(name):
    """What a real REDUCE printed for each question, without the markers around it."""
    dialogue = json.loads((SHARED / f"redlog/transcripts/{name}.json").read_text())["dialogue"]
    replies = [
        step["receive"]
        for step in dialogue
        if "rlqe" in (step["send"] or "") and "(" in step["send"]
    ]
    return [re.sub(r"(?s).*HP-BEGIN-\d+\$|HP-END.*", "", reply) for reply in replies]


@needs_shared
@pytest.mark.parametrize(
    ("name", "results"),
    [
        ("22-hpilot-unsat", ["true", "false"]),
        ("23-hpilot-sat", ["true", "true"]),
        ("24-psl", ["true", "false", "true"]),
    ],
)
def test_recorded_verdicts(name, results):
    assert list(map(result_of, recorded(name)[: len(results)])) == results


@needs_shared
def test_recorded_errors():
    *faulty, good = recorded("13-errors")
    for reply in [
        *faulty,
        recorded("15-undeclared-operator")[0],
        recorded("08-rlqestdans-faults")[-1],
    ]:
        with pytest.raises(ReduceError):
            result_of(reply)
    assert result_of(good) == "true"


@needs_shared
def test_recorded_witnesses():
    *_, symbolic, standard = map(result_of, recorded("23-hpilot-sat"))
    assert {name: repr(value) for name, value in read_witness(standard).items()} == {
        "a": "sqrt(2)",
        "e1": "0",
        "e2": "1",
    }
    with pytest.raises(ValueError, match="not a real number"):
        read_witness(symbolic)
    x = read_witness(result_of(recorded("08-rlqestdans-faults")[3]))["x"]
    assert x * x * x == Fraction(-1, 2)


@needs_shared
def test_recorded_wrapping():
    assert not any(
        re.search(r"[\\\r\n$]|\d: ", result_of(reply)) for reply in recorded("05-wrapping")
    )

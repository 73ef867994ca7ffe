"""`--verify`: its verdicts, and the evidence for each."""

import re

import pytest

import hpilot
from hpilot.logic.build import disjoin, equal, less
from hpilot.logic.terms import FALSE, constant
from hpilot.logic.values import INT
from hpilot.systems import verifier
from hpilot.systems.searches import Search
from support import ROOT, SHARED, raw

LIMIT = ("--timeout", 90)
TRAIN = ROOT / "examples/train"
COUNTER = "Initial := x = 0; Step up := x < 3; x' = x + 1; Step stay := x' = x; Invariant := %s;"
EVEN = "Initial := x = 0; y = 0; Step up := x' = x + 1; y' = y + 2; Invariant := x = 7 --> y = 14;"
SQUARES = """Initial := x = 0; y = 0;
Step up := x' = x + 1; y' = y + 2 * x + 1;
Invariant := y != 1000000000000000000000003;"""


def reference_systems():
    paths = sorted((SHARED / "systems").glob("*.vmt"))
    absent = pytest.param(None, marks=pytest.mark.skip(reason="../shared is absent"))
    return [pytest.param(path, id=path.stem) for path in paths] or [absent]


def confirmed_by_z3(text, invariant):
    """With nothing of H-PILoT in between. The definitions have the names of the reference files."""
    pairs = dict(re.findall(r"\(! \(?(\w+)[^:]*:next ([\w.]+)\)", text))
    after = re.sub(r"[\w.!]+", lambda name: pairs.get(name[0], name[0]), invariant)
    plain = re.sub(r":(init|trans|invar-property) \w+", r":named \1", re.sub(".*:next.*", "", text))
    claims = [(".init", invariant), (f"(and {invariant} .trans)", after), (invariant, ".property")]
    scripts = (
        f"{plain} (assert {given}) (assert (not {goal})) (check-sat)" for given, goal in claims
    )
    return all(raw(script) == "unsat" for script in scripts)


@pytest.mark.parametrize("path", reference_systems())
def test_the_reference_systems(cli, path):
    text = path.read_text()
    header = dict(re.findall(r"^; (\w+): (.*)", text, re.MULTILINE))
    report = cli("--verify", "--json", "--no-direct", *LIMIT, path).json
    assert report["verdict"] == header["status"]
    if report["verdict"] == "safe":
        assert confirmed_by_z3(text, report["invariant"]["smtlib"])
    else:
        assert report["steps"] == len(report["trace"]) - 1 == int(header["steps"])


def test_the_trains_are_safe_and_any_solver_can_confirm_it(cli, tmp_path):
    import z3

    run = cli(
        "--verify", *LIMIT, "-j", 2, "--certificate", tmp_path / "c.smt2", TRAIN / "control.loc"
    )
    assert run.verdict == "safe"
    context = z3.Context()
    replies = z3.Z3_eval_smtlib2_string(context.ref(), (tmp_path / "c.smt2").read_text())
    assert set(replies.split()) == {"unsat"}
    assert len(replies.split()) > 30


def test_the_seeded_bug_has_its_trace(cli, tmp_path):
    picture = tmp_path / "trace.svg"
    report = cli("--verify", "--json", *LIMIT, "--plot", picture, TRAIN / "control_bug.loc").json
    steps = [state["step"] for state in report["trace"]]
    assert (len(steps), steps[1], steps[-1]) == (6, "enter", "cross")
    assert "speed(t) <= limit(on(t))" in report["violation"]["clause"]
    assert "<svg" in picture.read_text()


def test_the_safe_distance_follows_from_the_speeds():
    path = TRAIN / "spacing.loc"
    result = hpilot.verify(path, constrain="alarm,margin,slow,fast,tick", timeout=90)
    assert (result.verdict, result.steps) == ("unsafe", 1)
    assert result.constraint.text == "margin + fast * tick <= alarm + slow * tick;"
    mended = f"{path.read_text()} Formulas := {result.constraint.text}"
    assert hpilot.verify(text=mended, timeout=90).method == "induction"


def test_a_trace_shows_only_what_changed(decide):
    text = "Initial := x = 0; y = 5; Step add(d) := d = 2; x' = x + d; Step flip := y' = 0 - y;"
    assert decide(f"{text}\nInvariant := x < 4;", "--verify", *LIMIT).out.splitlines() == [
        "unsafe",
        "a shortest trace has 2 steps",
        "state 0:",
        "    x = 0, y = 5",
        "state 1, after add(d = 2):",
        "    x = 2",
        "state 2, after add(d = 2):",
        "    x = 4",
        "line 2 fails:",
        "    x < 4",
    ]


@pytest.mark.parametrize(
    ("invariant", "verdict", "steps", "prover"),
    [
        ("x <= 3", "safe", None, "cvc5"),
        ("x <= 2", "unsafe", 3, None),
        ("x <= 0", "unsafe", 1, "cvc5"),
        ("x != 0", "unsafe", 0, None),
    ],
)
def test_near_misses(invariant, verdict, steps, prover):
    result = hpilot.verify(text=COUNTER % invariant, prover=prover, timeout=90)
    assert (result.verdict, result.steps) == (verdict, steps)


def test_a_deep_fault_is_found():
    result = hpilot.verify(
        text="Initial := x = 0; Step up := x' = x + 1; Invariant := x < 40;", timeout=90
    )
    assert (result.verdict, result.steps) == ("unsafe", 40)


def test_axioms_hold_in_every_state():
    text = "Clauses := x >= 0; Initial := y = 0; Step go := x' = x'; y' = x'; Invariant := y >= %d;"
    assert hpilot.verify(text=text % 0, timeout=90).verdict == "safe"
    assert hpilot.verify(text=text % 0 + "x > 0;", timeout=90).steps == 0


def test_a_stronger_invariant_can_be_pasted():
    result = hpilot.verify(text=EVEN, timeout=90)
    assert result.method != "induction"
    assert hpilot.verify(text=f"{EVEN} {result.invariant.text}", timeout=90).method == "induction"


def test_a_wrong_proposal_is_not_believed(monkeypatch):
    monkeypatch.setattr(verifier, "searches_for", lambda *_: [Search("liar", 9, lambda: [FALSE])])
    monkeypatch.setattr(verifier, "shortest_trace", lambda *_: None)
    assert hpilot.verify(text=COUNTER % "x <= 2", timeout=90).verdict == "unknown"


def test_a_proposal_about_an_input_is_not_believed(monkeypatch):
    def about_the_input(system, _):
        (x, _), (v,) = sorted(system.state, key=str), system.inputs
        sign = equal(less(constant(0, INT), v()), less(constant(0, INT), x()))
        return [Search("liar", 9, lambda: [disjoin([equal(x(), constant(0, INT)), sign])])]

    monkeypatch.setattr(verifier, "searches_for", about_the_input)
    monkeypatch.setattr(verifier, "shortest_trace", lambda *_: None)
    text = """Initial := x = 0; y = 0; Invariant := y = 0;
    Step go(v) := v != 0; x' = v; y' = if AND(x > 0, v < 0) then 1 else y;"""
    assert hpilot.verify(text=text, timeout=90).verdict == "unknown"


def test_unknown_names_the_step_and_the_clause_and_shows_two_states(decide, monkeypatch):
    monkeypatch.setattr(verifier, "searches_for", lambda *_: [])
    monkeypatch.setattr(verifier, "shortest_trace", lambda *_: None)
    run = decide(SQUARES, "--verify", *LIMIT)
    assert run.verdict == "unknown"
    assert "the step `up` does not keep line 3" in run.err
    assert "state 1, after up:" in run.out
    report = decide(SQUARES, "--verify", "--json", *LIMIT).json
    assert (report["trace"], report["failure"]["step"], len(report["failure"]["states"])) == (
        None,
        "up",
        2,
    )


TANK = """(declare-fun level () Real) (declare-fun level.next () Real)
(declare-fun brim () Real) (declare-fun brim.next () Real) (declare-fun inflow () Real)
(define-fun .level () Real (! level :next level.next))
(define-fun .brim () Real (! brim :next brim.next))
(define-fun .init () Bool (! (and (= level 0.0) (> brim 0.0)) :init true))
(define-fun .trans () Bool (! (and (= brim.next brim)
  (= level.next (ite (<= level 0.0) (+ level inflow) 0.0))) :trans true))
(define-fun .p () Bool (! (<= level brim) :invar-property 0))"""


def test_in_vmt_a_parameter_is_a_frozen_symbol_or_an_input():
    found = hpilot.verify(text=TANK, constrain="brim,inflow", timeout=90).constraint
    assert found[1:3] == ("(assert (<= inflow brim))", "weakest")
    with pytest.raises(hpilot.InputError, match="`level` is no parameter"):
        hpilot.verify(text=TANK, constrain="level")


def test_a_folder_of_systems_is_a_batch(cli, tmp_path):
    (tmp_path / "tank.vmt").write_text(TANK)
    (tmp_path / "counter.loc").write_text(COUNTER % "x <= 3")
    lines = cli("--verify", *LIMIT, tmp_path).out.splitlines()
    assert [line.rpartition("/")[2] for line in lines] == ["counter.loc: safe", "tank.vmt: unsafe"]


def test_a_cluster_proves_the_obligations(decide):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "processes": False, "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **settings) as cluster:
        words = ("--verify", *LIMIT, "--cluster", cluster.scheduler_address)
        assert decide(COUNTER % "x <= 3", *words).verdict == "safe"
        assert cluster.scheduler.n_tasks >= 3
        assert decide(COUNTER % "x <= 2", *words).verdict == "unsafe"

"""Models, their check, certificates, cores and pictures."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import hpilot
from hpilot.backends.registry import prover_named
from hpilot.locality.fragments.monotone import Monotone
from support import MONOTONE, ROOT, SAT, SHARED, UNSAT, raw, samples


@pytest.mark.parametrize("sample", samples(ROOT / "examples") + samples(SHARED / "problems"))
def test_other_solvers_confirm_the_certificate(cli, sample, tmp_path):
    if not sample.decided:
        pytest.skip("may be unknown")
    assert (
        cli("--certificate", tmp_path / "c.smt2", *sample.flags, sample.path).verdict
        == sample.status
    )
    text = (tmp_path / "c.smt2").read_text()
    assert raw(text) == "unsat"
    second = "yices" if "(set-logic QF_" in text and prover_named("yices").command() else "cvc5"
    if "(lambda " not in text:  # only Z3 reads one as an array
        assert raw(text, second, seconds=5) in ("unsat", "unknown")


def test_a_refutation_labels_its_instances(decide):
    decide(UNSAT, "--certificate", "c.smt2")
    assert (
        "; line 2: (FORALL x, y). x <= y --> f(x) <= f(y)\n; with x := a, y := b\n(assert"
        in Path("c.smt2").read_text()
    )


def test_a_certificate_of_a_wrong_model_is_satisfiable(decide, monkeypatch):
    monkeypatch.setattr(Monotone, "complete", lambda self, structure: None)
    decide(MONOTONE + "Query := f(0) = 1;", "--certificate", "c.smt2")
    assert raw(Path("c.smt2").read_text()) == "sat"


def test_a_model_that_fails_its_check_is_never_sat(decide, monkeypatch):
    monkeypatch.setattr(Monotone, "complete", lambda self, structure: None)
    run = decide(MONOTONE + "Query := f(0) = 1;", "--check")
    assert (run.status, run.out) == (1, "")
    assert "internal error: the model breaks line 2" in run.err


def test_the_core_has_only_the_lines_needed(decide):
    run = decide(MONOTONE + "Query := a <= b;\n c < a;\n f(b) < f(a);\n f(c) = 0;", "--core")
    assert [line.partition(":")[0] for line in run.out.splitlines()] == [
        "unsat",
        "line 2",
        "line 3",
        "line 5",
    ]


def test_a_function_is_printed_in_full(decide):
    text = "Clauses := (FORALL x, y). x < y --> f(x) < f(y); Query := f(0) = 0; f(2) = 1;"
    assert decide(text, "-real", "-model").out == (
        "sat\nf(0) = 0\nf(2) = 1\nf(x) =\n"
        "    x        if x < 0\n    1/2 * x  else if x < 2\n    x - 1    otherwise\n"
    )


def test_a_heap_is_printed_by_its_fields(cli):
    lines = cli("-model", ROOT / "examples/queue.loc").out.splitlines()
    assert "next(tail) = null" in lines
    assert any(line.startswith("due(pointer.") for line in lines)


def test_numbers_are_small_and_whole_where_they_can_be(decide):
    values = decide("Query := 0 < a; a < b; 7 * b < 1000;", "-real", "-model", "--json").json[
        "model"
    ]["values"]
    assert all(value.isdigit() and int(value) <= 10 for value in values.values())


def test_a_model_under_reserved_names_is_valid_smtlib(decide):
    model = decide("Query := select(and) < let; x' < select(true);", "-model", "--json").json[
        "model"
    ]["smtlib"]
    assert raw(f"{model}(assert (< |x'| (select! true!)))(check-sat)") == "sat"


@pytest.mark.parametrize(
    ("example", "texts"),
    [
        ("tariff.loc", ["price(a)"]),
        ("queue.loc", ["due: 1", "next"]),
        ("clearance.loc", ["Below"]),
        ("tutorial/first_try.loc", ["points'"]),
    ],
)
def test_pictures(cli, tmp_path, example, texts):
    assert cli("--plot", tmp_path / "m.svg", ROOT / "examples" / example)[:2] == (0, "sat\n")
    drawn = " ".join(ElementTree.parse(tmp_path / "m.svg").getroot().itertext())
    assert all(text in drawn for text in texts)


def test_no_name_is_markup_in_a_picture(decide):
    name = "|$\\frac{ <script>|".replace("\\", "")
    decide(
        f"(declare-fun {name} (Int Real) Real)(assert (> ({name} 1 2.0) 0.0))", "--plot", "m.svg"
    )
    assert name.strip("|") in " ".join(ElementTree.parse("m.svg").getroot().itertext())


def test_png_and_no_picture_without_a_model(decide):
    decide(SAT, "--plot", "m.png")
    assert Path("m.png").read_bytes().startswith(b"\x89PNG")
    assert "not written" in decide(UNSAT, "--plot", "n.png").err
    assert not Path("n.png").exists()


def test_a_printed_model_keeps_apart_variables_of_one_name():
    declarations = "(declare-fun f (Int) Int) (declare-fun g (Int) Int)"
    axioms = """(and
        (forall ((i Int)) (= (g i) (* i 2)))
        (forall ((i Int)) (let ((outer i)) (= (f i) (ite (exists ((i Int)) (= (g i) outer)) 1 0)))))"""
    model = hpilot.solve(hpilot.parse(f"{declarations} (assert {axioms})"), check=True).model
    assert raw(f"{model.smtlib} (assert (or (= (f 1) 1) (= (f 2) 0))) (check-sat)") == "unsat"
    assert "i'" in str(model)

"""Each option has an effect."""

from pathlib import Path

import pytest

from support import MONOTONE, SAT, UNSAT, command, needs_yices, raw

STEP = "Extension_functions := {(f, 1)}\nClauses := (FORALL x). f(x) < f(x + 1);\nQuery := f(4) <= f(0);"
SHIFT = (
    "Extension_functions := {(a, 1, 1), (b, 1, 2)}\n"
    "Clauses := (FORALL i). b(i) >= a(i - 1) + a(i);\n(FORALL i). i = k --> b(i) > 0;\n"
    "Query := b(a(c)) = 1;"
)


@pytest.mark.parametrize(
    ("flags", "trace"),
    [
        ("-flatten", "j_1 = i - 1"),
        ("-linearize", "x_1 = i"),
        ("-flattenQuery", "c_1 = a(c)"),
        ("-preprocess", "Flattening the axioms\nLinearizing the axioms\nFlattening the query"),
        ("-unPseudofy", "\n    0 < b(k)\n"),
        ("-min", "Minimal locality"),
        ("-arith", "Arithmetic is on"),
        ("-arrays", "Minimal locality: arrays first, with disequations split\nFlattening"),
        ("-freeType", "Free sorts are on"),
        ("-noSeparation", "No separation"),
        ("-noProcessing -preprocess", "No processing: the clauses go"),
        ("-clausification false", "No processing: the formulas go"),
        ("-renameSubformulas false", "without renaming"),
        ("-verbosity 1", "Read p.loc: 3 statements\n    line 2"),
        ("-verbosity 2", "[i := a(c)]"),
    ],
)
def test_a_flag_forces_its_step_and_keeps_the_verdict(decide, flags, trace):
    forced = decide(SHIFT, "-prClauses", *flags.split()).out
    assert trace in forced
    assert forced.endswith("\nsat\n")
    assert trace not in decide(SHIFT, "-prClauses").out


def test_the_trace_names_fragments_and_ends_with_times(decide):
    lines = decide(UNSAT, "-prClauses").out.splitlines()
    assert "Level 1: monotone (f)" in lines
    assert lines[-2].startswith("Times: read ")


def test_min_uses_the_index_set(decide):
    assert decide(UNSAT, "--json", "-min").json["fragments"] == ["array property (f)"]


def test_eager_keeps_trivial_instances(decide):
    assert [decide(UNSAT, "--json", *flag).json["instances"] for flag in ([], ["--eager"])] == [
        2,
        4,
    ]


@pytest.mark.parametrize(("flag", "logic"), [("-arith", "QF_UFLIA"), ("-z3", "QF_UF")])
def test_arith_widens_the_logic(decide, flag, logic):
    assert f"(set-logic {logic})" in decide("Query := a = b;", "-smt", "-o", "-", flag).out


def test_free_type_widens_the_logic(decide):
    assert "(set-logic QF_UFLIA)" in decide("Query := a < b;", "-smt", "-o", "-", "-freeType").out


def test_renaming_keeps_the_clause_form_small(decide):
    text = f"Formulas := OR({', '.join(f'AND(a{n} < 0, b{n} < 0)' for n in range(8))});"
    counts = [
        decide(text, "--eager", "--json", "-renameSubformulas", v).json["clauses"]
        for v in ("true", "false")
    ]
    assert counts[0] < 50
    assert counts[1] == 2**8


def test_real(decide):
    assert [decide("Query := 0 < a; a < 1;", *flag).verdict for flag in ([], ["-real"])] == [
        "unsat",
        "sat",
    ]


def test_unknown_names_the_axiom_and_what_to_try(decide):
    run = decide(STEP, "--eager")
    assert (run.status, run.out) == (0, "unknown\n")
    for part in (
        "not-local",
        "line 2: (FORALL x). f(x) < f(x + 1)",
        "it is a recurrence",
        "state its lemma as an axiom",
        "unconfirmed:\n    f(4) = ",
    ):
        assert part in run.err


def test_unknown_names_a_side_condition_that_fails(decide):
    run = decide(MONOTONE + "(FORALL x). f(x) <= 0 - x;\nQuery := f(0) = 0;", "--eager", "-real")
    assert (
        "line 3: (FORALL x). f(x) <= 0 - x\n  a bound on the monotone `f` must be monotone too"
        in run.err
    )


def test_is_local_takes_the_users_word(decide):
    report = decide(STEP, "--json", "-isLocal", "true", "-model").json
    assert (report["verdict"], report["justification"], report["model"]["total"]) == (
        "sat",
        "asserted",
        False,
    )
    assert decide(STEP, "-isLocal", "true", "--check").verdict == "unsat"


@pytest.mark.parametrize(
    ("flag", "name"),
    [("-z3", "z3"), ("-cvc", "cvc5"), pytest.param("-yices", "yices", marks=needs_yices)],
)
def test_exact_models_from_each_prover(decide, flag, name):
    report = decide(
        MONOTONE + "Query := 2 * f(a) = 3; 3 * a = -1;", "-real", "-model", "--json", flag
    ).json
    assert report["prover"] == name
    assert report["model"]["values"] == {"a": "-1/3", "f(a)": "3/2"}


@pytest.mark.parametrize("flag", ["-z3", "-cvc"])
def test_irrational_models(decide, flag):
    run = decide(
        MONOTONE + "Query := a * a = 2; a < 0; f(a) < f(1);", "-real", "-model", "--check", flag
    )
    assert "\na = -sqrt(2)\n" in run.out


@needs_yices
def test_a_rounded_number_is_no_model(decide):
    run = decide("Query := a * a = 2;", "-real", "-model", "-yices")
    assert run.out == "sat\n"
    assert "no exact model" in run.err


def test_json_has_the_promised_keys(decide):
    report = decide(SAT, "--json", "-model").json
    assert {
        "file",
        "verdict",
        "justification",
        "reason",
        "detail",
        "prover",
        "instances",
        "clauses",
    } < report.keys()
    assert report["seconds"].keys() >= {"total", "read", "reduce", "prover"}
    assert "(define-fun f ((x Int)) Int " in report["model"]["smtlib"]


@pytest.mark.parametrize(
    "flags", ["-smt", "-noProver", "-noProver -yices", "-smt --eager -noSeparation"]
)
def test_export_runs_no_prover(decide, flags, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("HPILOT_Z3", "/missing")
        patch.setenv("HPILOT_YICES", "/missing")
        assert decide(UNSAT, *flags.split())[:2] == (0, "")
    assert raw(Path("p.smt2").read_text()) == "unsat"
    assert "forall" not in Path("p.smt2").read_text()


def test_export_overwrites_nothing_of_the_users(decide):
    text = "(declare-const a Int)(assert (< a a))"
    assert decide(text, "-smt", name="p.smt2").status == 0
    assert decide(text, "-smt", "-o", "./p.smt2", name="p.smt2").status == 2
    assert decide(UNSAT, "-smt").status == 2
    assert Path("p.smt2").read_text() == text
    assert raw(Path("p.reduced.smt2").read_text()) == "unsat"


def test_other_runs_leave_no_file(decide):
    decide(SAT, "--portfolio", "-model")
    assert [path.name for path in Path().iterdir()] == ["p.loc"]


def test_help_and_version(cli):
    assert "\nprovers (" in cli("-help").out
    assert "\nexamples:" in cli("--help").out
    assert cli("-version").out.startswith("H-PILoT 1.")


def test_debug_parser(decide):
    assert "read NAME 'f'" in decide(UNSAT, "--debug-parser").err


def test_standard_input():
    assert command("-", stdin=UNSAT) == (0, "unsat\n", "")


def test_a_missing_prover_says_how_to_install_it(decide, monkeypatch):
    monkeypatch.setenv("HPILOT_Z3", "/missing")
    run = decide(UNSAT, "-z3")
    assert (run.status, run.out) == (3, "")
    assert "pip install z3-solver" in run.err
    assert decide(UNSAT).verdict == "unsat"


def test_provers_are_listed(cli):
    rows = [line.split() for line in cli("--provers").out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["z3", "yices", "cvc5", "spass", "redlog"]
    assert rows[0][1][0].isdigit()
    assert rows[2][1][0].isdigit()


@pytest.mark.parametrize("flag", ["-z3", "-cvc", pytest.param("-yices", marks=needs_yices)])
def test_quantified_base_axioms(decide, flag):
    base = "Base_functions := {(s, 1)}\nBase := (FORALL x). s(s(x)) = x;\n"
    assert decide(base + "Query := s(a) = s(b); a != b;", flag).verdict == "unsat"
    assert (
        decide("Base := (FORALL x). R[x, x];\nQuery := NOT(R[a, b]);", flag, "--eager").verdict
        == "sat"
    )

"""What Z3 and cvc5 get of the user's own script, and when their answer counts."""

import re
import subprocess

import pytest

import hpilot
from hpilot.backends.registry import prover_named
from support import SHARED, needs_shared, raw

OWN_ARRAYS = "(declare-const a (Array Int Int))(declare-const b (Array Int Int))"
MISLEAD_Z3 = [
    "(declare-sort U 0)(declare-fun R (U U) Bool)(declare-const a U)(declare-const b U)"
    "(assert (forall ((x U)) (R a x)))(assert (not ((_  transitive-closure R) a b)))",
    "(define-fun-rec f ((x Int)) Int (+ 1 (f x)))(declare-const y Int)(assert (> y 0))",
    f"(set-option :SMT.ARRAY.EXTENSIONAL false){OWN_ARRAYS}(declare-fun p ((Array Int Int)) Bool)"
    "(assert (= b (store a 0 (select a 0))))(assert (p a))(assert (not (p b)))(push)",
    "(set-option :smt.arith.ignore-int true)(declare-const x Int)(declare-const y Int)(push)"
    "(assert (< 0 (+ (* 3 x) (* 2 y)) 2))(assert (< 0 (- (* 3 x) (* 2 y)) 2))",
]


@pytest.mark.parametrize("script", MISLEAD_Z3)
def test_an_unsound_answer_of_z3_does_not_count(decide, script):
    assert hpilot.parse(script).unsound_in_z3
    assert decide(script, "--timeout", "60").out == "unsat\n"


@pytest.mark.parametrize(
    "script",
    [
        "(declare-const |a-order | Int)(assert (forall ((x Int)) (< x |a-order |))) ; -rec",
        "(declare-sort U 0)(declare-const a U)(assert ((_ tree-order 0) a a))",
        "(push)(define-fun-rec f ((x Int)) Int (f x))(pop)(check-sat)",
    ],
)
def test_nothing_else_puts_z3_in_doubt(script):
    assert not hpilot.parse(script).unsound_in_z3


def test_options_that_guide_the_search_are_passed_on():
    options = '(set-option :SMT.MBQI false)(set-option :smt.qi.cost "(+ weight 1)")'
    script = hpilot.parse(f"{options}(set-logic UF)(push 1)(check-sat)").script()
    assert re.search(r"smt.mbqi false.*smt.qi.cost.*set-logic UF.*push 1", script, re.DOTALL)


def test_an_option_that_changes_a_meaning_is_not_ignored_in_silence(decide):
    run = decide("(set-option :rewriter.hi-div0 false)(assert (distinct (bvudiv #x1 #x0) #xf))")
    assert run.out == "unsat\n"
    assert "`rewriter.hi_div0` is ignored" in run.err
    assert not hpilot.parse("(set-option :encoding unicode)(check-sat)").warnings


def test_a_script_is_cut_at_each_push():
    problem = hpilot.parse("(declare-const p Bool)(push 2)(assert p)(check-sat (not p))")
    assert problem.script_levels() == ["(declare-const p Bool)", "(assert p)", "(assert (not p))"]


def test_no_option_of_z3_that_names_a_file_is_passed_on():
    words = [prover_named("z3").command()[0], "-p"]
    listing = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    module, texts = "", []
    for line in listing.splitlines():
        if heading := re.match(r"\[module\] (\w+)", line):
            module = f"{heading[1]}."
        elif option := re.match(r" +([\w.]+) \((symbol|string)\)", line):
            texts.append(module + option[1])
    assert "sat.inprocess.out" in texts
    writers = [name for name in texts if re.search("file|out|log$|proof|trace|aig|tactic", name)]
    for value in ("written", '"written"', "1", "true"):
        settings = "".join(f"(set-option :{name} {value})" for name in writers)
        assert hpilot.parse(f"{settings}(check-sat)").script() == ""


@pytest.mark.parametrize(
    "script",
    [
        '(set-option :regular-output-channel "written")(set-option :diagnostic-output-channel "written")',
        "(set-option :trace true)(set-option :smt.arith.dump_lemmas true)(set-option :sat.drat.file written)",
        '(assert (! true :note |a\\| :note |))(set-option :regular-output-channel "written")(echo |))',
        '(assert (! true :note a#|b|))(assert (! true :note |#))(set-option :regular-output-channel "written")(echo |))',
    ],
)
def test_a_script_makes_z3_write_no_file(tmp_path, monkeypatch, script):
    monkeypatch.chdir(tmp_path)
    problem = hpilot.parse(f"{script}(declare-const x Int)(assert (< x x))")
    assert raw(f"{problem.script()}(check-sat)") != "sat"
    assert not list(tmp_path.iterdir())


def test_cvc5_is_given_standard_syntax():
    problem = hpilot.parse(
        "(declare-sort Set)(declare-datatypes () ((Hue red green)))(declare-fun exp (Set) Int)"
        "(declare-var s Set)(define-const low Int -1)"
        "(assert (! (implies (= red red) (< (exp s) low (exp s))) :lblpos +1))"
    )
    assert raw(f"(set-logic ALL){problem.standard_script()}\n(check-sat)\n", "cvc5") == "unsat"
    assert hpilot.parse("(assert (= (rem 1 2) 1))").standard_script() is None


@needs_shared
def test_cvc5_reads_the_queries_of_verifiers():
    import cvc5

    for folder in (SHARED / "verifiers").glob("*/"):
        for path in sorted(folder.glob("*.smt2"))[::4]:
            solver = cvc5.Solver(cvc5.TermManager())
            parser, text = cvc5.InputParser(solver), hpilot.load(path).standard_script()
            parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, f"(set-logic ALL){text}", "")
            while not (command := parser.nextCommand()).isNull():
                assert command.invoke(solver, parser.getSymbolManager()) == ""

"""SMT-LIB scripts, from a file and command by command."""

import subprocess

import pytest

from hpilot.logic.structure import Definition, Structure
from hpilot.models.counterexample import Counterexample
from hpilot.solve.result import Result
from support import HPILOT, command

RISING = "(declare-fun f (Real) Real)(assert (! (forall ((x Real) (y Real)) (=> (< x y) (< (f x) (f y)))) :named rising))"
ARRAYS = "(declare-const a (Array Int Int))(declare-const b (Array Int Int))"

SCRIPTS = [
    ("(check-sat)", "sat"),
    ("(assert false)", "unsat"),
    ("(declare-const p Bool)(assert (iff p (implies p (if p false true))))", "unsat"),
    (
        RISING + "(push 2)(assert (< (f 1) (f 0)))(check-sat)(pop 1)(check-sat)(pop 1)(check-sat)",
        "unsat sat sat",
    ),
    (
        "(push 1)(declare-const a Int)(pop 1)(declare-const a Bool)(assert a)(check-sat)(get-value (a))",
        "sat ((a true))",
    ),
    (
        "(set-option :global-declarations true)(push 1)(declare-const a Int)(pop 1)(assert (< a a))(check-sat)",
        "unsat",
    ),
    (
        "(assert false)(reset)(check-sat)(assert false)(reset-assertions)(check-sat)(exit)(assert",
        "sat sat",
    ),
    (
        '(set-option :print-success true)(set-logic ALL)(set-option :nonsense 1)(echo "a ""b""")(check-sat)(exit)',
        'success success unsupported "a ""b""" sat success',
    ),
    ("(set-info :status unsat)(check-sat)", "sat"),
    (
        RISING
        + "(assert (= (f 0) 0))(assert (= (f 2) (- 1 2 (- 2))))(check-sat)(get-value ((f 1) (- (f 2))))",
        "sat (((f 1) (/ 1.0 2.0)) ((- (f 2)) (- 1.0)))",
    ),
    (
        RISING
        + "(assert (! (< (f 1) (f 0)) :named goal))(assert (! (< 0 (f 0)) :named spare))(check-sat)(get-unsat-core)",
        "unsat (rising goal)",
    ),
    (
        "(declare-const p Bool)(declare-const q Bool)(assert p)(check-sat-assuming (q (not p)))(get-unsat-assumptions)(check-sat)",
        "unsat ((not p)) sat",
    ),
    (
        "(assert (! (< 1 2) :named yes))(check-sat)(get-assignment)(get-assertions)",
        "sat ((yes true)) ((! (< 1 2) :named yes))",
    ),
    (
        "(assert false)(check-sat)(get-model)",
        'unsat (error "line 1 column 26: `get-model` needs a check that answered sat, with no change since")',
    ),
    (
        "(assert (not (and (= (div (- 7) 2) (- 4)) (= (mod 7 (- 2)) 1) (= (to_int (- 0.5)) (- 1)) ((_ divisible 3) 9))))",
        "unsat",
    ),
    (
        "(define-sort Row (T) (Array Int T))(declare-const m (Row (Row Bool)))(assert (select (select (store m 0 ((as const (Row Bool)) false)) 0) 5))",
        "unsat",
    ),
    (
        ARRAYS
        + "(assert (= (store a 1 2) (store b 1 2)))(assert (distinct a b))(check-sat)(assert (= (select a 1) (select b 1)))(check-sat)",
        "sat unsat",
    ),
    (
        ARRAYS
        + "(assert (= a (store ((as const (Array Int Int)) 0) 1 2)))(check-sat)(get-value (a))",
        "sat ((a (store ((as const (Array Int Int)) 0) 1 2)))",
    ),
    (
        ARRAYS
        + "(define-fun sorted ((c (Array Int Int))) Bool (forall ((i Int) (j Int)) (=> (<= i j) (<= (select c i) (select c j)))))(assert (sorted a))(assert (not (sorted b)))(check-sat)(assert (= a b))(check-sat)",
        "sat unsat",
    ),
    (
        "(define-fun above ((n Int)) Bool (exists ((x Int)) (< n x 5)))(assert (forall ((x Int)) (=> (< x 4) (above x))))",
        "sat",
    ),
    (
        "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))(assert (distinct (sum 3) 6))",
        "unsat",
    ),
    (
        "(declare-const v (_ BitVec 8))(assert (= (bvadd v #x01) #x00))(check-sat)(get-value (v))(assert (= v #x00))(check-sat)",
        "sat ((v #xff)) unsat",
    ),
    (
        "(push 1)(declare-const s String)(assert (< (str.len s) 0))(check-sat)(pop 1)"
        + RISING
        + "(check-sat)",
        "unsat sat",
    ),
    (
        "(declare-datatype Coin ((heads) (tails)))(declare-const c Coin)(assert (distinct c heads tails))",
        "unsat",
    ),
    ("(assert (forall ((a (Array Int Int))) (= (select a 0) 0)))", "unsat"),
    ("\u200b(declare-const x Int)(assert (and (! (> x 0) :named n) (not n)))", "unsat"),
    (
        "(set-option :global-declarations true)(push 1)(declare-const x Int)(assert (! (> x 0) :named n))(pop 1)(assert (not n))(check-sat)(assert (= x 1))(check-sat)",
        "sat unsat",
    ),
    (
        "(declare-sort U 0)(declare-const a U)(declare-fun f (U) Int)(assert (= (f a) 7))(check-sat)(get-value ((f (as @U_0 U))))(eval @U_9)",
        'sat (((f (as @U_0 U)) 7)) (error "line 1 column 121: the model has no value `@U_9`")',
    ),
    (
        "(declare-var p Bool)(declare-var q Bool)(assert (xor p q))(check-sat p q)(get-unsat-assumptions)(check-sat p)(eval q :completion true)(check-sat-using (then simplify smt))",
        "unsat (p q) sat false sat",
    ),
    (
        "(declare-const x Int)(assert (and (! (> x 0) :lblpos +1) (or (! (> x 1) :lblneg @2) (! (< x 2) :lblneg @3))))(assert (= x 1))(check-sat)(labels)",
        "sat (labels +1 @2)",
    ),
    (
        "(declare-sort U 0)(declare-const x Int)(declare-const y U)(assert (> x 0))(reset-assertions)(declare-const x Bool)(assert (and x (= y y)))(check-sat)(get-value (x))",
        "sat ((x true))",
    ),
    (
        "(set-option :PRINT-SUCCESS true)(set-option :TimeOut 0)(check-sat)(get-info :reason-unknown)",
        'success success sat (:reason-unknown "")',
    ),
    ("(declare-const x Int)(maximize x)(check-sat)(get-objectives)", "sat unsupported"),
    ('(declare-const x Int)(echo "only")', '"only"'),
]


@pytest.mark.parametrize(("script", "replies"), SCRIPTS)
def test_script(decide, script, replies):
    run = decide(script, "-z3" if "BitVec" in script else "-real")
    assert (run.status, " ".join(run.out.splitlines())) == (0, replies)


def test_another_theory_is_reduced_too(decide):
    run = decide(RISING + "(declare-const v (_ BitVec 8))(assert (bvult v #x01))", "--json")
    assert (run.json["verdict"], run.json["justification"], run.err) == ("sat", "locality", "")


def test_a_script_sets_its_own_limit(decide):
    cubes = "(declare-const x Int)(declare-const y Int)(declare-const z Int)(assert (= (+ (* x x x) (* y y y) (* z z z)) 33))"
    later = "(set-option :timeout 0)(assert (= x y z 0))(check-sat)"
    run = decide(f"(set-option :TIMEOUT 200){cubes}(check-sat)(get-info :reason-unknown){later}")
    assert run.out == "unknown\n(:reason-unknown timeout)\nunsat\n"


def test_a_model_is_printed_once(decide):
    run = decide("(declare-const x Int)(assert (= x 3))(check-sat)(get-model)", "-model")
    assert run.out == "sat\n(\n(define-fun x () Int 3)\n)\n"


def test_a_counterexample_answers_after_unknown(decide, monkeypatch):
    def found(problem, *_):
        structure, result = Structure(), Result(problem.name)
        structure.define(Definition(problem.symbols[0], (), {(): 4}))
        result.seconds = {"total": 0.0}
        result.counterexample = Counterexample({"x": "4"}, "(define-fun x () Int 4)", [], structure)
        return result

    monkeypatch.setattr("hpilot.cli.job.run", found)
    run = decide("(declare-const x Int)(check-sat)(get-value ((+ x 1)))(get-model)")
    assert run.out == "unknown\n(((+ x 1) 5))\n(\n(define-fun x () Int 4)\n)\n"


def test_labels_after_unknown_do_not_look_like_a_proof(decide):
    rising = "(declare-fun f (Int) Int)(assert (forall ((x Int)) (< (f x) (f (+ x 1)))))"
    run = decide(f"{rising}(assert (not (! (< (f 0) 0) :lblneg @1)))(check-sat)(labels)", "--eager")
    assert run.out == "unknown\n(labels @1)\n"


def test_a_file_of_declarations_gets_no_verdict(decide):
    run = decide("(declare-const x Int)")
    assert (run.status, run.out) == (0, "")
    assert "warning: the file has no formula" in run.err
    assert decide("(declare-const x Int)", "--json").status == 2


def test_a_faulty_command_changes_nothing():
    faulty = "(assert (and (! false :named n) y))(declare-datatype D ((c (s Wrong))))"
    again = "(declare-const n Int)(declare-datatype D ((c)))(check-sat)"
    run = command("-", stdin=f"(declare-const v (_ BitVec 4)){faulty}{again}")
    assert [line[:6] for line in run.out.splitlines()] == ["(error", "(error", "sat"]


def test_reason_unknown(decide):
    script = "(declare-fun f (Int) Int)(assert (forall ((x Int)) (< (f x) (f (+ x 1)))))(check-sat)(get-info :reason-unknown)"
    assert decide(script, "--eager").out == "unknown\n(:reason-unknown incomplete)\n"


@pytest.mark.parametrize("flags", ["", "-model --check", "--eager", "-smt -o -", "-prClauses"])
def test_shared_terms_do_not_blow_up(decide, flags):
    lets = "".join("(let ((t (+ t t)) (p (and (or p (< t 0)) (or p (> t 9))))) " for _ in range(80))
    script = f"(declare-fun f (Int) Int)(declare-const t Int)(declare-const p Bool)(assert {lets}(or p (= (f t) 1)){')' * 80})"
    assert decide(script, *flags.split()).status == 0


def test_each_command_is_answered_as_it_arrives():
    with subprocess.Popen(
        [*HPILOT, "-"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as run:

        def ask(text):
            run.stdin.write(text)
            run.stdin.flush()
            return run.stdout.readline()

        assert ask("; no line end follows\n" + RISING + "(check-sat)") == "sat\n"
        assert ask("\n(assert (< (f 1)\n z))") == '(error "line 4 column 2: `z` is not declared")\n'
        assert ask("(assert (< (f 1) (f 0)))(check-sat)") == "unsat\n"
        assert ask("(get-unsat-core)") == "(rising)\n"
        assert ask("(exit)") == ""
        assert run.wait() == 2


def test_a_script_cut_short_on_standard_input():
    run = command("-", stdin="(check-sat)\n(assert (< 1")
    assert run.status == 2
    assert "<stdin>:2:1: error" in run.err


def test_pysmt_as_a_client():
    from pysmt import shortcuts as smt
    from pysmt.logics import UFLIRA
    from pysmt.typing import REAL, FunctionType

    smt.get_env().factory.add_generic_solver("hpilot", [*HPILOT, "-"], [UFLIRA])
    f, (x, y, a) = smt.Symbol("f", FunctionType(REAL, [REAL])), (smt.Symbol(n, REAL) for n in "xya")
    with smt.Solver(name="hpilot", logic=UFLIRA) as solver:
        solver.add_assertion(smt.ForAll([x, y], smt.Implies(smt.LT(x, y), smt.LT(f(x), f(y)))))
        solver.add_assertion(smt.And(smt.LT(f(a), f(smt.Real(0))), smt.GT(a, smt.Real(-1))))
        assert solver.solve()
        solver.push()
        solver.add_assertion(smt.GT(a, smt.Real(0)))
        assert not solver.solve()
        solver.pop()
        assert solver.solve()
        assert -1 < solver.get_py_value(a) < 0

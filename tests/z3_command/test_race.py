"""Checks that Z3 alone does not decide, and what a client then asks."""

import re
import signal
import subprocess

import psutil
import pytest

# Z3 searches without end for a strictly increasing function.
INCREASING = """(declare-fun f (Int) Int) (declare-const a Int) (declare-const b Int)
(assert (forall ((x Int) (y Int)) (=> (< x y) (< (f x) (f y)))))"""
# With both ways of instantiating off, Z3 gives up at once.
GIVES_UP = (
    "(set-option :auto_config false)(set-option :smt.mbqi false)(set-option :smt.ematching false)"
)
HARD = "(declare-const x Int)(declare-const y Int)(declare-const z Int)(assert (= (+ (* x x x) (* y y y) (* z z z)) 33))"


def test_a_model_of_ours_is_told_in_z3s_forms_and_z3_goes_on(ask):
    lines = ask(
        INCREASING
        + """(push) (assert (! (= (f a) 7) :named seven)) (assert (= a 2)) (check-sat)
        (eval (f a)) (define-fun c () Int (+ a 1)) (get-value (c)) (eval (< (f 90) (f 91)))
        (eval seven) (eval nothing) (pop) (eval a) (assert (< (f 1) (f 0))) (check-sat)"""
    )
    assert lines[:5] == ["sat", "7", "((c 3))", "true", "true"]
    assert re.fullmatch(r'\(error "line 4 column \d+: unknown constant nothing"\)', lines[5])
    assert "model is not available" in lines[6]
    assert lines[7:] == ["unsat"]


@pytest.mark.parametrize("flag", ["-model", "dump_models=true"])
def test_the_model_flag_prints_our_model(ask, flag):
    text = " ".join(ask(INCREASING + "(assert (= a 5))(check-sat)", flag))
    assert re.match(r"sat \(.*\(define-fun a \(\) Int +5\)", text)


def test_a_function_of_our_model_keeps_the_order_of_its_arguments(ask):
    lines = ask(
        GIVES_UP
        + INCREASING
        + """(declare-fun g (Int Int) Int) (declare-fun p (Int Bool) Bool) (declare-fun q (Int) Bool)
        (declare-const m (Array Int Int)) (assert (forall ((x Int) (y Int)) (= (g x y) (- x y))))
        (assert (and (p 1 true) (not (p 1 false)))) (assert (forall ((x Int)) (not (q x))))
        (assert (forall ((x Int)) (= (select m x) (+ x 1))))
        (check-sat) (eval (g 5 1)) (eval (p 1 true)) (eval (p 1 false)) (eval (q 4)) (eval (select m 8))"""
    )
    assert lines == ["sat", "4", "true", "false", "false", "9"]


def test_our_model_keeps_the_values_that_the_standard_leaves_open(ask):
    script = "(assert (= b 0)) (assert (= (div a b) 41)) (check-sat) (eval (div a b))"
    assert ask(GIVES_UP + INCREASING + script) == ["sat", "41"]


def test_elements_of_our_model_stay_apart(ask):
    lines = ask(
        GIVES_UP
        + "(set-logic UFLIA) (declare-sort Set 0)"
        + INCREASING
        + """(declare-sort U 0) (declare-const u U) (declare-const v U) (declare-fun g (U) Int)
        (assert (= (g u) 1)) (assert (= (g v) 2))
        (check-sat) (eval (g u)) (eval (g v)) (eval (= u v)) (get-model)"""
    )
    assert lines[:4] == ["sat", "1", "2", "false"]
    assert "U!val!1" in "".join(lines)
    assert "element!" not in "".join(lines)


def test_after_unknown_the_counterexample_answers(ask):
    """The second axiom is true, but takes more than a simple induction to confirm."""
    lines = ask(
        GIVES_UP
        + """(declare-fun power (Int) Int) (declare-const a Int)
        (assert (forall ((n Int)) (= (power n) (ite (<= n 0) 1 (* 2 (power (- n 1)))))))
        (assert (forall ((n Int)) (distinct (mod (power n) 7) 3)))
        (push) (assert (not (=> (< 1 a) (< 4 (power a))))) (check-sat) (get-info :reason-unknown)
        (eval a) (eval (power a)) (pop) (assert (not (=> (= 3 a) (< 4 (power a))))) (check-sat)"""
    )
    assert lines == ["unknown", '(:reason-unknown "(incomplete quantifiers)")', "2", "4", "unsat"]


def test_a_model_that_shows_no_failing_assertion_is_withheld(ask):
    """Boogie would take it for a proof."""
    script = GIVES_UP + INCREASING + "(declare-const p Bool)(assert {})(check-sat)(labels)"
    labelled = "(! (or p (< a b)) :lblneg @1)"
    assert ask(script.format(f"(not {labelled})")) == ["sat", "(labels @1)"]
    assert ask(script.format(labelled))[0] == "unknown"


def test_a_refutation_of_ours_has_a_core_and_no_model(ask):
    lines = ask(
        "(set-option :produce-unsat-cores true)(set-option :produce-unsat-assumptions true)"
        + GIVES_UP
        + INCREASING
        + """(declare-const p Bool) (assert (! (< a b) :named less)) (assert (! (> a 0) :named idle))
        (assert (=> p (< (f b) (f a))))
        (check-sat-assuming (p)) (get-unsat-core) (get-unsat-assumptions) (get-model)"""
    )
    assert lines[:3] == ["unsat", "(less p)", "(p)"]
    assert "model is not available" in lines[3]


def test_we_follow_scopes_resets_and_refusals_as_z3_does(ask):
    lines = ask(
        GIVES_UP
        + INCREASING
        + """(assert (< a b)) (push 2) (assert (< (f b) (f a))) (check-sat) (pop 1) (check-sat)
        (pop 2) (assert (and (< (f b) (f a)) nothing)) (check-sat)
        (reset-assertions) (assert (< b a)) (assert (forall ((x Int)) (> (f x) a))) (check-sat)"""
    )
    assert [line[:6] for line in lines] == ["unsat", "sat", "(error", "(error", "sat", "sat"]


@pytest.mark.parametrize("command", ["(assert-not (< (f a) (f b)))", "(declare-rel r (Int))"])
def test_z3_is_alone_in_a_scope_that_we_cannot_read(ask, command):
    lines = ask(f"{GIVES_UP}{INCREASING}(assert (< a b))(push){command}(check-sat)(pop)(check-sat)")
    assert lines[-2:] == ["unknown", "sat"]


def test_z3s_sat_stands_where_the_recursion_ends(launcher, run_program):
    script = """(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))
    (declare-const a Int) (assert (= (sum a) 6)) (check-sat) (eval a) (check-sat)
    (define-fun-rec endless ((n Int)) Int (+ (endless n) (sum 1))) (check-sat)"""
    run = run_program(launcher, "-in", stdin=script, env={"HPILOT_PATIENCE": "0"})
    assert run.out.split() == ["sat", "3", "sat", "unknown"]


@pytest.mark.parametrize("patience", ["0", "0.5"])
def test_an_unsound_sat_of_z3_is_not_passed_on(launcher, run_program, patience):
    script = "(define-fun-rec f ((x Int)) Int (+ (f x) 1))(check-sat)"
    run = run_program(launcher, "-in", stdin=script, env={"HPILOT_PATIENCE": patience})
    assert run.out in ("unknown\n", "unsat\n")


@pytest.mark.parametrize(
    ("option", "words", "lines"),
    [
        ("(set-option :TIMEOUT 300)", [], ["unknown"]),
        ("(set-option :RLIMIT 9000)", [], ["unknown"]),
        ("", ["-t:300"], ["unknown"]),
        ("", ["-T:1"], ["timeout"]),
    ],
)
def test_limits_end_a_check(ask, option, words, lines):
    assert ask(f"{option}{HARD}(check-sat)", *words) == lines


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL, signal.SIGINT])
def test_no_process_outlives_the_command(launcher, number):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([launcher, "-in", "-T:100"], **pipes) as command:
        print(HARD, "(check-sat)", file=command.stdin, flush=True)
        while len(children := psutil.Process(command.pid).children(recursive=True)) < 2:
            with pytest.raises(subprocess.TimeoutExpired):
                command.wait(0.05)
        command.send_signal(number)
        assert command.communicate(timeout=60)[0] == (
            "unknown\n" if number == signal.SIGINT else ""
        )
    _, alive = psutil.wait_procs(children, timeout=3)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)

"""Models in every theory: their values, their text, their check and their certificate."""

from pathlib import Path

import pytest

import hpilot
from hpilot.backends.evaluation import compute
from hpilot.logic.background import Undetermined
from hpilot.logic.sizes import CONTINUUM, COUNTABLE, Size, size_of
from hpilot.logic.terms import constant
from hpilot.logic.values import INT
from hpilot.models.smtlib import ModelPrinter
from hpilot.reduce.violations import Valuation
from hpilot.solve import judge
from support import SHARED, raw, samples

DATATYPES = """(declare-sort U 0) (declare-datatype Light ((red) (amber) (green)))
(declare-datatypes ((L 1)) ((par (T) ((nil) (cons (head T) (tail (L T)))))))"""
MONOTONE = """(declare-fun f (Int) Int)
(assert (forall ((x Int) (y Int)) (=> (<= x y) (<= (f x) (f y)))))"""


def solved(text, **options):
    result = hpilot.solve(hpilot.parse(text), check=True, direct=False, timeout=60, **options)
    assert result.checked == (result.verdict == "sat")
    return result


@pytest.mark.parametrize("prover", ["z3", "cvc5"])
@pytest.mark.parametrize(
    ("sort", "condition", "text", "value"),
    [
        ("Light", "(distinct v red green)", "amber", "amber"),
        ("(L Int)", "(= v (cons 2 (as nil (L Int))))", "(cons 2 (as nil (L Int)))", "cons(2, nil)"),
        ("(_ BitVec 8)", "(= (bvadd v #x03) #x01)", "#xfe", 254),
        ("String", '(= (str.++ v "b") "\\u{e9}""\\u0061b")', '"\\u{e9}""a"', 'é"a'),
        ("(Seq Int)", "(and (= (seq.len v) 1) (= (seq.nth v 0) 7))", "(seq.unit 7)", (7,)),
        ("Float16", "(and (fp.isZero v) (fp.isNegative v))", None, None),
        ("(Array Bool Bool)", "(and (select v true) (not (select v false)))", None, None),
    ],
)
def test_a_value_as_the_argument_of_a_function(prover, sort, condition, text, value):
    model = solved(
        f"""{DATATYPES} {MONOTONE} (declare-const v {sort}) (declare-const w {sort})
        (declare-fun g ({sort}) Int) (assert {condition}) (assert (< 3 (f (g v)) (f (g w))))""",
        prover=prover,
    ).model
    assert raw(f"{DATATYPES} {model.smtlib} (assert (not {condition})) (check-sat)") == "unsat"
    if text is not None:
        assert f"(define-fun v () {sort} {text})" in model.smtlib
        assert model["v"] == value
        assert model["g"](model["v"]) < model["g"](model["w"])


def test_an_array_that_is_a_value_can_be_read_at_any_index():
    model = solved("""(declare-fun size ((Array Int Int)) Int) (declare-const a (Array Int Int))
        (assert (= (size a) 1)) (assert (= a (store ((as const (Array Int Int)) 5) 2 7)))""").model
    assert (model["a"](2), model["a"](9), model["size"](model.evaluate("a"))) == (7, 5, 1)


def test_arrays_that_differ_only_where_none_was_written():
    text = """(declare-sort U 0) (declare-const u U) (declare-fun p ((Array U Bool)) Bool)
        (assert (p (store ((as const (Array U Bool)) false) u true)))
        (assert (not (p ((as const (Array U Bool)) true))))"""
    assert "U has 2 elements" in solved(text).model.smtlib
    assert hpilot.solve(
        hpilot.parse(text + "(assert (forall ((x U)) (= x u)))"), direct=False, timeout=5
    ).verdict in ("unsat", "unknown")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("(/ 1.0 0.0)", "(/ 1.0 (- r r))"),
        ("(div 7 0)", "(div 7 (- n n))"),
        ("(mod 7 0)", "(mod 7 (- n n))"),
        ("(head (as nil (L Int)))", "(head (tail (cons n (as nil (L Int)))))"),
        ("(seq.nth (seq.unit 1) 5)", "(seq.nth (seq.unit 1) (+ 5 (- n n)))"),
        ("(fp.to_real (_ +oo 5 11))", "(fp.to_real (fp.abs (_ -oo 5 11)))"),
    ],
)
def test_an_open_value_may_be_anything_but_is_one_thing(decide, one, other):
    text = f"{DATATYPES} {MONOTONE} (declare-const r Real) (declare-const n Int)"
    text += f"(assert (= {one} 42))"
    run = decide(text, "-model", "--check", "--no-direct", "--certificate", "c.smt2")
    assert run.verdict == "sat"
    assert "42" in run.out.partition("SMT-LIB leaves open")[2]
    assert raw(Path("c.smt2").read_text()) == "unsat"
    assert solved(f"{text} (assert (distinct {other} 42))").verdict == "unsat"


@pytest.mark.parametrize(
    ("test", "verdict"),
    [("fp.isNegative", "sat"), ("fp.isPositive", "sat"), ("fp.isNormal", "unsat")],
)
def test_the_greater_of_the_two_zeros_is_either(test, verdict):
    assert solved(f"(assert ({test} (fp.max (_ +zero 5 11) (_ -zero 5 11))))").verdict == verdict


def test_a_fault_of_the_printer_fails_the_check_and_the_certificate(decide, monkeypatch):
    """Here it leaves out the guard of a division, so that the text says nothing of f(0)."""
    node = ModelPrinter.node
    monkeypatch.setattr(
        ModelPrinter,
        "node",
        lambda self, term, parts: parts[1] if term.op == "guarded" else node(self, term, parts),
    )
    text = """(declare-fun f (Real) Real)
        (assert (forall ((x Real)) (= (f x) (/ 1.0 x)))) (assert (= (f 0.0) 0.0))"""
    assert "the model breaks line" in decide(text, "--check", "--no-direct").err
    decide(text, "--no-direct", "--certificate", "c.smt2")
    assert raw(Path("c.smt2").read_text()) == "sat"


def test_values_that_clash_are_no_model():
    f, a, b = hpilot.parse(
        "(declare-fun f (Int) Int) (declare-const a Int) (declare-const b Int) (assert true)"
    ).symbols
    values = {a(): 1, b(): 1, f(a()): 2, f(b()): 3}
    assert Valuation(values).clashes
    answer = judge.Answer(judge.Verdict.SAT, values=values)
    assert judge.structure_from(answer, judge.Checker(None)) is None
    values[b()] = 0
    assert judge.structure_from(answer, judge.Checker(None)).evaluate(f(constant(0, INT))) == 3


@pytest.mark.parametrize("sample", samples(SHARED / "reports", kinds=("theories",)))
def test_reported_problems_have_a_certified_model(cli, sample, tmp_path):
    run = cli("-model", "--certificate", tmp_path / "c.smt2", "--timeout", 60, sample.path)
    assert (run.verdict, run.err) == ("sat", "")
    assert raw((tmp_path / "c.smt2").read_text()) == "unsat"


def test_a_core_and_its_certificate_beside_other_theories(decide):
    text = f"""{DATATYPES} {MONOTONE} (declare-const l (L (_ BitVec 4))) (declare-const c Light)
        (assert (distinct c red))
        (assert (< (f 16) (f (bv2nat (head l)))))"""
    run = decide(text, "--core", "--no-direct", "--certificate", "c.smt2")
    assert [line.partition(":")[0] for line in run.out.splitlines()] == [
        "unsat",
        "line 3",
        "line 5",
    ]
    assert {raw(Path("c.smt2").read_text(), prover) for prover in ("z3", "cvc5")} == {"unsat"}


@pytest.mark.parametrize(
    ("sort", "size"),
    [
        ("(Array Light Bool)", Size(0, 8)),
        ("(Array Int (_ BitVec 1))", CONTINUUM),
        ("(Array Bool Int)", COUNTABLE),
        ("(L Bool)", COUNTABLE),
        ("(L Real)", CONTINUUM),
        ("(Seq Light)", COUNTABLE),
        ("(_ FloatingPoint 2 2)", Size(0, 15)),
        ("(Array (_ BitVec 32) Bool)", None),
    ],
)
def test_sizes(sort, size):
    problem = hpilot.parse(f"{DATATYPES} (declare-fun p ({sort}) Bool) (assert true)")
    assert size_of(problem.symbols[0].domain[0]) == size


def test_finite_sets_are_left_to_cvc5():
    declarations = "(declare-fun g ((Set Int)) Int) (declare-const s (Set Int))"
    text = f"""{declarations} (assert (= (set.card s) 2))
        (assert (< (g (set.minus s s)) (g s) (g (set.union s (set.singleton 5)))))"""
    result = solved(text)
    assert (result.verdict, result.prover) == ("sat", "cvc5")


def test_no_value_is_made_up_for_an_operator_that_its_prover_leaves_open():
    def is_chosen_small(members):
        (formula,) = hpilot.parse(f"(assert (< (set.choose {members}) 2))").formulas
        return compute(formula)

    assert is_chosen_small("(set.singleton 1)") is True
    with pytest.raises(Undetermined):
        is_chosen_small("(as set.empty (Set Int))")


def test_a_guess_is_shown_only_if_it_passes_the_check():
    axiom = "(forall ((s String)) (= (str.len (mask s)) (str.len s)))"
    text = f"(declare-fun mask (String) String) (assert {axiom})"
    assert solved(text).model["mask"]("abc") == "abc"
    text = "(declare-fun f (Real) Real) (assert (forall ((x Real)) (= (* (f x) (f x) (f x)) x)))"
    result = hpilot.solve(hpilot.parse(text), direct=False, timeout=60)
    assert (result.verdict, result.model.total) == ("sat", False)

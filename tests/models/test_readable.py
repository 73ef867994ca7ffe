"""Models that a person can read, on the screen and in Python."""

import pickle
import random
import re
from collections.abc import Mapping

import pytest

import hpilot
from hpilot.logic import sexpr
from hpilot.models.layout import laid_out
from support import MONOTONE, ROOT, raw


def model_of(text):
    return hpilot.solve(hpilot.parse(text), check=True, direct=False, timeout=60).model


def chain(step, length):
    """A term whose text, without sharing, doubles or triples with each link."""
    lets = "".join(f"(let ((t{n + 1} {step.replace('#', f't{n}')})) " for n in range(length))
    return f"{lets}t{length}{')' * length}"


def test_shared_terms_are_printed_once():
    body = chain("(ite (< # y) (+ # 3) (- # 1))", 24)
    text = f"""(declare-fun f (Int Int) Int) (assert (= (f 1 1) (f 1 1)))
        (assert (forall ((t0 Int) (y Int)) (= (f t0 y) {body})))"""
    model = hpilot.solve(hpilot.parse(text), direct=False, timeout=60).model
    assert len(model.smtlib) < 3000
    assert len(str(model)) < 3000
    assert "    where t1 = " in str(model)
    claim = f"(= (f 0 7) (let ((t0 0) (y 7)) {body}))"
    assert raw(f"{model.smtlib} (assert (not {claim})) (check-sat)") == "unsat"


def test_a_function_of_one_number_is_printed_in_pieces():
    body = chain("(ite (> # 5) # (+ # 1))", 10)
    model = model_of(f"(declare-fun f (Int) Int) (assert (forall ((t0 Int)) (= (f t0) {body})))")
    assert model.functions["f"] == [
        "f(t0) =",
        "    t0 + 10  if t0 < -3",
        "    6        else if t0 < 6",
        "    t0       otherwise",
    ]


@pytest.mark.parametrize("sort", ["Int", "Real"])
def test_simplification_keeps_the_function(sort):
    pick = random.Random(sort).choice

    def term(depth):
        if not depth:
            return pick(["x", "x", "(- x)", "(* 2 x)", "(+ x 1)", "0", "1", "3"])
        test = f"({pick(['<', '<=', '=', 'distinct'])} {term(depth // 2)} {term(0)})"
        test = pick([test, f"({pick(['and', 'or'])} {test} (< x {pick('0123')}))"])
        return f"(ite {test} {term(pick(range(depth)))} {term(depth - 1)})"

    bodies = [term(pick([1, 2, 3, 4])) for _ in range(30)]
    declarations = "".join(f"(declare-fun f{n} ({sort}) {sort})" for n in range(30))
    axioms = [f"(forall ((x {sort})) (= (f{n} x) {body}))" for n, body in enumerate(bodies)]
    text = declarations + "".join(f"(assert {axiom})" for axiom in axioms)
    model = hpilot.solve(hpilot.parse(text), direct=False, timeout=60).model
    assert raw(f"{model.smtlib} (assert (not (and {' '.join(axioms)}))) (check-sat)") == "unsat"


def test_no_case_is_dead_and_no_sum_is_left_to_the_reader():
    model = model_of((ROOT / "examples/tutorial/first_try.loc").read_text())
    assert model.functions["points'"][-1].split() == ["points(i)", "otherwise"]
    model = model_of((ROOT / "eval/problems/36_rbc_variable_sat.loc").read_text())
    assert len(model.functions["at'"]) <= 7
    assert not re.search(r"NOT|\b0 \+|\+ 0\b", str(model))


def test_a_guard_that_its_case_implies_is_left_out():
    model = model_of("""(declare-fun f (Real) Real) (assert (= (f 0.0) 0.0))
        (assert (forall ((x Real)) (=> (< 0.0 x) (= (f x) (/ 1.0 x)))))""")
    assert model.functions["f"][1].split() == ["1", "/", "x", "if", "0", "<", "x"]


def test_arrays_are_short(decide):
    query = "Query := lo <= i; i < j; j <= hi; f(i) < f(j);"
    values = decide(MONOTONE + query, "-model", "--json").json["model"]["values"]
    assert all(0 <= int(values[name]) <= 4 for name in ("lo", "hi"))


@pytest.mark.parametrize(
    "text",
    [
        "(define-fun f ((x Int)) Int " + "(ite (= x 1000000) (+ x 2000000) " * 9 + "0" + ")" * 10,
        "(define-fun a () A " + "(store " * 9 + "b" + ' 1000000 "one  (two")' * 9 + ")",
        "(define-fun |a b| () Bool (and" + " (< 1000000 2000000)" * 9 + "))",
    ],
)
def test_long_lines_are_broken(text):
    assert sexpr.read_plain(laid_out(text)) == sexpr.read_plain(text)
    assert max(map(len, laid_out(text).splitlines())) <= 100 < len(text)


def test_the_readable_form_for_smtlib(cli):
    out = cli("--readable", ROOT / "examples/tariff.smt2").out
    assert "price(x) =\n" in out
    assert "define-fun" not in out


def test_a_model_is_a_mapping():
    model = model_of(MONOTONE + "Query := a = 2; f(a) = 5;")
    assert isinstance(model, Mapping)
    assert (len(model), set(model.keys()), "a" in model, "z" in model) == (
        2,
        {"a", "f"},
        True,
        False,
    )
    assert (model.get("a"), model.get("z", 7), dict(model)["f"](2)) == (2, 7, 5)
    assert 2 in list(model.values())
    assert model.values == {"a": "2", "f(a)": "5"}
    assert pickle.loads(pickle.dumps(model.values)) == model.values
    assert repr(model) == "<Model a = 2, f/1>"
    assert model_of("(assert true)")


def test_a_notebook_shows_a_result_and_takes_no_name_for_markup():
    result = hpilot.solve(hpilot.parse("(declare-const |<b>| Int) (assert (= |<b>| 1))"))
    assert result.model._repr_html_() == "<pre>&lt;b&gt; = 1</pre>"
    assert "<b>sat</b>" in result._repr_html_()
    assert "&lt;b&gt; = 1" in result._repr_html_()

import gc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import z3

import hpilot
from hpilot.logic import terms
from support import ROOT, SAT, UNSAT, raw


def test_the_public_names_exist():
    assert all(hasattr(hpilot, name) for name in hpilot.__all__)
    assert callable(hpilot.solve)
    assert callable(hpilot.reduce)


def test_a_result_has_the_fields_of_the_report(capfd):
    result = hpilot.solve(hpilot.load(ROOT / "examples/tariff.smt2"))
    assert str(result.verdict) == "sat"
    assert all(hasattr(result, key) for key in result.to_json())
    assert capfd.readouterr() == ("", "")


def test_a_model_can_be_evaluated_anywhere():
    model = hpilot.solve(hpilot.load(ROOT / "examples/tariff.loc")).model
    points = [-(10**30), Fraction(-1, 3), 0, "1/7", 0.5, 10**30]
    values = [model["price"](x) for x in points]
    assert values == sorted(set(values))
    with pytest.raises(TypeError):
        model.evaluate("price")
    with pytest.raises(ValueError, match="not a value"):
        model.evaluate("price", "1/0")
    assert sorted(model) == ["a", "b", "price"]
    with pytest.raises(KeyError):
        model["cost"]


def test_pointers_are_named():
    model = hpilot.solve(hpilot.load(ROOT / "examples/queue.loc")).model
    assert model["next"](model["head"]) == model["job"]
    assert model["next"](model["tail"]) == "null"
    with pytest.raises(ValueError, match="not a value"):
        model["next"](3)


def test_reduce():
    reduced = hpilot.reduce(hpilot.parse(UNSAT), eager=True)
    assert (reduced.instances, reduced.definitions, reduced.clauses, reduced.local) == (
        4,
        2,
        7,
        True,
    )
    assert raw(reduced.smtlib()) == "unsat"


def test_z3_formulas():
    f, (x, y) = z3.Function("f'", z3.IntSort(), z3.IntSort()), z3.Ints("x y")
    injective = z3.ForAll([x, y], z3.Implies(f(x) == f(y), x == y))
    assert hpilot.solve([injective, f(x) == 3, x == -4]).model.evaluate("f'", -4) == 3
    assert hpilot.solve([injective, f(1) == f(2)]).verdict == "unsat"
    assert hpilot.solve([z3.BitVec("v", 4) + 1 == 0]).justification == "locality"
    assert hpilot.solve([]).verdict == "sat"


def test_exceptions(monkeypatch):
    with pytest.raises(hpilot.InputError) as caught:
        hpilot.parse("Query := a <;")
    assert (caught.value.diagnostics[0].line, caught.value.diagnostics[0].column) == (1, 12)
    with pytest.raises(ValueError, match="the provers are"):
        hpilot.solve(hpilot.parse(SAT), prover="vampire")
    with pytest.raises(TypeError):
        hpilot.solve(SAT)
    monkeypatch.setenv("HPILOT_SPASS", "/missing")
    with pytest.raises(hpilot.ProverError):
        hpilot.solve(hpilot.parse(SAT), prover="spass")


def test_threads():
    shared = hpilot.parse(SAT)
    jobs = [
        lambda: hpilot.solve(hpilot.parse(UNSAT)),
        lambda: hpilot.solve(shared, check=True),
    ] * 20
    with ThreadPoolExecutor(8) as pool:
        assert [result.verdict for result in pool.map(lambda job: job(), jobs)] == [
            "unsat",
            "sat",
        ] * 20


def test_terms_go_with_their_problem():
    sizes = []
    for _ in range(5):
        hpilot.solve(hpilot.parse(SAT), check=True)
        gc.collect()
        sizes.append(len(terms._table))
    assert sizes[-1] <= sizes[0]

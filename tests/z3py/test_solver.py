"""`hpilot.Solver` in the place of `z3.Solver`."""

import subprocess
import sys
import threading

import pytest
import z3
from z3 import ForAll, If, Implies, sat, unknown, unsat

import hpilot

x, y, a, b = z3.Ints("x y a b")
p, q = z3.Bools("p q")
f = z3.Function("f", z3.IntSort(), z3.IntSort())
# Z3 searches without end for a strictly increasing function.
INCREASING = ForAll([x, y], Implies(x < y, f(x) < f(y)))
HARD = a**3 + b**3 + x**3 == 33


@pytest.fixture
def solver():
    solver = hpilot.Solver()
    solver.set(timeout=60_000)
    solver.add(INCREASING)
    return solver


def test_the_model_takes_and_returns_z3_terms(solver):
    solver.add(a == 2, f(a) == 7)
    assert solver.check() == sat
    model = solver.model()
    assert model[a].as_long() == 2
    assert model.eval(f(a) + 1).as_long() == 8
    assert z3.is_true(model.eval(f(1000) < f(1001)))
    assert isinstance(model[f], z3.FuncInterp)
    assert {declaration.name() for declaration in model} >= {"a", "f"}
    assert model[b] is None
    assert list(solver.assertions()) == [INCREASING, a == 2, f(a) == 7]
    assert z3.is_int_value(model.eval(b, model_completion=True))


def test_scopes_assumptions_and_cores(solver):
    solver.set(auto_config=False, mbqi=False, ematching=False)  # Z3 then gives up at once
    solver.assert_and_track(a < b, "less")
    solver.assert_and_track(a > 0, "idle")
    with solver:
        solver.add(Implies(p, f(b) < f(a)))
        assert solver.check(p, q) == unsat
        assert sorted(map(str, solver.unsat_core())) == ["less", "p"]
        with pytest.raises(z3.Z3Exception):
            solver.model()
        assert solver.check([q]) == sat
        assert z3.is_false(solver.model()[p])
    assert solver.check(p) == sat
    assert len(solver.unsat_core()) == 0


def test_after_unknown_the_model_is_the_counterexample():
    solver = hpilot.Solver()
    solver.set(timeout=60_000)
    solver.add(ForAll([x], f(x) == If(x <= 0, 1, 2 * f(x - 1))), ForAll([x], f(x) % 7 != 3))
    solver.add(z3.Not(Implies(a > 1, f(a) > 4)))
    assert solver.check() == unknown
    assert solver.reason_unknown().startswith("likely-sat")
    assert solver.model()[a].as_long() == 2


def test_what_z3_decides_at_once_needs_nothing_of_ours():
    program = """import sys, hpilot
assert "z3" not in sys.modules and "hpilot.api" not in sys.modules
import z3
solver = hpilot.Solver()
solver.add(z3.Int("x") == 1)
assert solver.check() == z3.sat and solver.check(False) == z3.unsat
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("axioms", [[], [INCREASING]])
def test_the_timeout_ends_a_check(axioms):
    solver = hpilot.Solver()
    solver.set("timeout", 400)
    solver.add(HARD, *axioms)
    assert solver.check() == unknown
    assert solver.reason_unknown() in ("timeout", "canceled")


def test_another_thread_can_interrupt_a_check(solver):
    solver.add(HARD)
    timer = threading.Timer(0.5, solver.interrupt)
    timer.start()
    assert solver.check() == unknown
    timer.join()


def test_a_recursive_function_that_ends_has_a_model():
    n = z3.Int("n", z3.Context())
    total = z3.RecFunction("total", n.sort(), n.sort())
    z3.RecAddDefinition(total, [n], If(n <= 0, 0, n + total(n - 1)))
    solver = hpilot.Solver(ctx=n.ctx)
    solver.add(total(n) == 6)
    assert (solver.check(), solver.model()[n].as_long()) == (sat, 3)
    assert hpilot.solve(solver, timeout=60).model["n"] == 3


def test_an_unsound_sat_of_z3_is_not_passed_on():
    context = z3.Context()
    n = z3.Int("n", context)
    endless = z3.RecFunction("endless", n.sort(), n.sort())
    z3.RecAddDefinition(endless, [n], If(n == 0, endless(n) + 1, 0))
    solver = hpilot.Solver(ctx=context)
    solver.set(timeout=1500)
    solver.add(n > 0)
    assert solver.check() == sat
    solver.add(endless(n) == 0)
    assert solver.check() != sat

"""Real tools, set up as docs/tools.md says, with `hpilot-z3` as their Z3."""

import re
import shutil

import pytest

from support import ROOT

MANUAL = (ROOT / "docs" / "tools.md").read_text()
WHY3 = """module Goals
  use int.Int
  function f int : int
  axiom increasing: forall x y. x < y -> f x < f y
  goal holds: forall a. f a < f (a + 2)
  goal fails: forall a. f a < f (2 * a)
end
"""
WHY3_ARRAY = """module Bug
  use int.Int
  use array.Array
  let read (a: array int) (place: int) : int
    requires { 0 <= place < length a = 3 /\\ forall k. 0 <= k < 3 -> a[k] = 2 - k }
    ensures { result > 0 }
  = a[place]
end
"""
# Z3 has no term on which to instantiate the axiom with this trigger, so alone it cannot prove line 6.
BOOGIE = """function f(int): int; function unused(int, int): bool;
axiom (forall x, y: int :: {unused(x, y)} x <= y ==> f(x) <= f(y));
procedure Right(a: int) { assert a < a + 1; }
procedure Wrong(a: int, b: int) requires a <= b; requires f(0) < f(9);
{
  assert f(a) <= f(b);
  if (a > 3) { assert f(a) < f(b); }
  assert b >= a;
}
"""
DAFNY = """method Right(x: int) returns (y: int) requires x > 0 ensures y > 0 { y := x; }
method Wrong(x: int) returns (y: int) requires x > 0 ensures y > 1 { y := x; }
"""


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is absent")


@needs("why3")
def test_why3_proves_the_true_goal_and_is_told_that_the_other_is_false(
    launcher, run_program, tmp_path
):
    entry = re.search(r"```ini\n(.*?)```", MANUAL, re.DOTALL)[1]
    (tmp_path / "hpilot.conf").write_text(entry.replace("hpilot-z3", str(launcher)))
    (tmp_path / "goals.mlw").write_text(WHY3)
    words = "why3 --extra-config hpilot.conf prove -P H-PILoT -t 60 goals.mlw"
    out = run_program(*words.split(), cwd=tmp_path).out
    assert re.findall(r"result is: (\w+(?: \(sat\))?)", out) == ["Valid", "Unknown (sat)"]


@needs("why3")
def test_why3_reads_our_counterexample(launcher, run_program, tmp_path):
    """Z3 is told to give up at once, so its own model would know nothing of the array."""
    entry = re.search(r"```ini\n(.*?)```", MANUAL, re.DOTALL)[1]
    entry = entry.replace("z3_471", "z3_471_counterexample").replace("-T:%t", "-t:%t000")
    command = f"{launcher} auto_config=false smt.mbqi=false smt.ematching=false"
    (tmp_path / "hpilot.conf").write_text(entry.replace("hpilot-z3", command))
    (tmp_path / "bug.mlw").write_text(WHY3_ARRAY)
    words = "why3 --extra-config hpilot.conf prove -P H-PILoT -t 60 -a split_vc --check-ce bug.mlw"
    out = run_program(*words.split(), cwd=tmp_path).out
    assert re.findall(r"result is: (\w+)", out) == ["Valid", "Unknown"]
    assert re.search(r"place = 2\b", out)


@needs("boogie")
@pytest.mark.parametrize("flag", ["/printModel:1", "/doNotUseLabels"])
def test_boogie_reports_just_the_assertion_that_fails(flag, launcher, run_program, tmp_path):
    (tmp_path / "p.bpl").write_text(BOOGIE)
    out = run_program("boogie", f"/z3exe:{launcher}", *flag.split(), "p.bpl", cwd=tmp_path).out
    assert re.findall(r"p.bpl\((\d+),\d+\): Error", out) == ["7"]
    assert "1 verified, 1 error" in out
    assert "Prover error" not in out


@needs("dafny")
def test_dafny_tells_the_wrong_method_from_the_right(launcher, run_program, tmp_path):
    (tmp_path / "p.dfy").write_text(DAFNY)
    words = ["dafny", "/compile:0", f"/z3exe:{launcher}", "p.dfy"]
    out = run_program(*words, cwd=tmp_path, env={"HPILOT_PATIENCE": "0.5"}).out
    assert re.findall(r"p.dfy\((\d+),\d+\): Error", out) == ["2"]
    assert "1 verified, 1 error" in out


def test_pysmt_gets_verdicts_and_values(launcher):
    pytest.importorskip("pysmt")
    from pysmt.logics import UFLIRA
    from pysmt.shortcuts import INT, Equals, ForAll, FunctionType, Int, Solver, Symbol, get_env

    get_env().factory.add_generic_solver("hpilot-z3", [str(launcher), "-in", "-smt2"], [UFLIRA])
    f, a, x, y = (
        Symbol("rising", FunctionType(INT, [INT])),
        *(Symbol(f"int_{n}", INT) for n in "axy"),
    )
    with Solver(name="hpilot-z3", logic=UFLIRA) as solver:
        solver.add_assertion(ForAll([x, y], (x < y).Implies(f(x) < f(y))))
        solver.add_assertion(Equals(f(a), Int(7)))
        assert not solver.is_sat(f(a + 1) < 7)
        assert solver.solve()
        assert solver.get_py_value(f(a)) == 7

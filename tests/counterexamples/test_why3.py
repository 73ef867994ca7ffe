"""Programs of our own, through the real Why3."""

import re
import shutil
import subprocess

import pytest
from searching import problem_in, searched

from support import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("why3"), reason="Why3 is absent")

# For each goal, its formula and the values that break it, or None if it is true.
GOALS = {
    "array": (
        "forall a: array int. length a = 2 -> a[0] = 3 -> a[1] = 0 -> a[0] < a[1]",
        "a = [3, 0]",
    ),
    "update": ("forall a: array int, i. a[i <- 1][i] = 1", None),
    "make": ("forall n. 0 < n -> (make n 7)[n - 1] = 7", None),
    "list": ("forall l. L.length l = 1 -> M.mem 1 l -> l = Nil", "l = Cons(1, Nil)"),
    "reverse": ("forall l: list int. L.length (reverse l) = L.length l", None),
    "sequence": ("forall s. S.length s = 1 -> S.get s 0 = 2 -> S.cons 1 s = S.snoc s 1", "s = [2]"),
    "extensional": ("forall s: S.seq int. S.(++) s S.empty = s", None),
    "set": ("forall s. F.mem 1 s -> F.cardinal s = 1 -> F.cardinal (F.add 1 s) = 2", "s = {1}"),
    "cardinal": ("forall s, x: int. F.mem x s -> 0 < F.cardinal s", None),
    "finite": ("forall s. exists x: int. not F.mem x s", None),
    "quotient": ("forall x. -2 < x < 0 -> div x 2 = -1", "x = -1"),
    "remainder": ("forall x. x < 0 -> mod x 2 <= 0", None),
    "gcd": ("forall x. 1 < x < 4 -> gcd x 4 = 1", "x = 2"),
    "overflow": ("forall x: I.int32. I.in_bounds (I.to_int x + 1)", "x = 2147483647"),
    "record": ("forall w: window. w.high = 1 -> w.low = 0", "w = {low = 1, high = 1}"),
    "invariant": ("forall w: window. w.high = 0 -> w.low = 0", None),
    "forest": ("forall t. size t = 1 -> match t with Fork f -> f = Nil \\/ sizes f = 0 end", None),
}
PRELUDE = """use int.Int use int.ComputerDivision use number.Gcd use array.Array use list.List
use list.Length as L use list.Mem as M use list.Reverse use seq.Seq as S use set.Fset as F
use mach.int.Int32 as I
type window = { low: int; high: int } invariant { 0 <= low <= high }
type tree = Fork (list tree)
function size (t: tree) : int = match t with Fork f -> 1 + sizes f end
with sizes (f: list tree) : int = match f with Nil -> 0 | Cons t r -> size t + sizes r end
"""


def write_goals(program, folder, driver="z3_471"):
    words = ["why3", "prove", "-a", "split_vc", "-D", driver, "-o", folder, program]
    subprocess.run(words, check=True, capture_output=True, timeout=100)


@pytest.fixture(scope="module")
def goals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("goals")
    stated = "".join(f"goal is_{name}: {formula}\n" for name, (formula, _) in GOALS.items())
    (folder / "p.mlw").write_text(f"module M\n{PRELUDE}{stated}end\n")
    write_goals(folder / "p.mlw", folder)
    return folder


@pytest.mark.parametrize("name", GOALS)
def test_a_goal_is_broken_just_if_it_is_false(goals, name):
    found = searched(problem_in((goals / f"p-M-is_{name}.smt2").read_text()), scopes=1)
    # Why3 numbers the names that it uses twice.
    shown = found.counterexample and re.sub(r"(?<=[a-z])\d+\b", "", str(found.counterexample))
    assert shown == GOALS[name][1]
    assert found.structure is None


def test_the_tutorial_ends_at_values_that_break_its_invariant(cli, tmp_path):
    program = ROOT / "examples/tutorial/peak.mlw"
    write_goals(program, tmp_path)
    goal = "peak-Peak-peakqtvc5.smt2"
    page = (ROOT / "docs/tutorial.md").read_text()
    assert goal in page
    assert re.search(r"```ocaml\n(.*?)```", page, re.DOTALL)[1] in program.read_text()
    values = cli("--json", "--timeout", 100, tmp_path / goal).json["counterexample"]["values"]
    scores = [int(score) for score in values["scores"].strip("[]").split(", ")]
    i, best, k = (int(values[name]) for name in ("i", "best", "k"))
    assert scores[best] == max(scores[:i])
    assert scores[i - 1] < scores[i] < scores[k]


def test_the_driver_for_counterexamples_puts_the_axioms_last(cli, tmp_path):
    write_goals(ROOT / "examples/tutorial/peak.mlw", tmp_path, "z3_471_counterexample")
    script = (tmp_path / "peak-Peak-peakqtvc5.smt2").read_text()
    last_check = re.sub(r"\(check-sat\)|\(get-model\)", "", script)
    assert "scores" in searched(problem_in(last_check)).counterexample.values

"""Pictures say what the model says, and heaps are listed cell by cell."""

import itertools

import pytest
from matplotlib.patches import FancyBboxPatch, PathPatch

import hpilot
from hpilot.models.heap import histories
from hpilot.models.plot import figure
from support import ROOT

ORDER = """
Extension_functions := {(raise, 1)}
Relations := {(Below, 2)}
Base :=
  (FORALL x). Below[x, x];
  (FORALL x, y). Below[x, y], Below[y, x] --> x = y;
  (FORALL x, y, z). Below[x, y], Below[y, z] --> Below[x, z];
Query :=
  Below[low, a]; Below[low, b]; Below[a, high]; Below[b, high]; Below[high, top]; high != top;
  NOT(Below[a, b]); NOT(Below[b, a]); raise(low) = top; raise(top) = low;
"""


def panels(text):
    return figure(hpilot.solve(hpilot.parse(text)).model).axes


def boxes(axes):
    """The box around each program variable."""
    frames = [patch for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    return {
        name: next(f.get_bbox() for f in frames if f.get_bbox().contains(*text.get_position()))
        for text in axes.texts
        if text.get_weight() == "bold"
        for name in text.get_text().split(", ")
    }


def curves(axes):
    """The colour of each arrow, and points along it."""
    for patch in axes.patches:
        if isinstance(patch, PathPatch):
            pieces = [piece for piece, _ in patch.get_path().iter_bezier()]
            yield patch.get_edgecolor(), [piece(n / 20) for piece in pieces for n in range(21)]


def arrows(axes):
    """For each colour, the pairs of variables that an arrow joins."""

    def near(point):
        return [name for name, box in boxes(axes).items() if box.padded(16).contains(*point)]

    found = {}
    for colour, points in curves(axes):
        found.setdefault(colour, set()).update(itertools.product(near(points[0]), near(points[-1])))
    return list(found.values())


def test_an_order_is_its_hasse_diagram_and_no_arrow_runs_through_a_box():
    (axes,) = panels(ORDER)
    raised, order = arrows(axes)
    assert order == {("low", "a"), ("low", "b"), ("a", "high"), ("b", "high"), ("high", "top")}
    assert {("low", "top"), ("top", "low")} <= raised
    for box, (_, points) in itertools.product(boxes(axes).values(), curves(axes)):
        assert not any(box.contains(*point) for point in points)


def test_a_relation_that_is_no_order_keeps_every_pair():
    (axes,) = panels(
        "(declare-sort U 0)(declare-fun r (U U) Bool)(declare-const a U)(declare-const b U)"
        "(declare-const c U)(assert (distinct a b c))(assert (forall ((x U) (y U)) (= (r x y)"
        " (or (= x a) (and (= x b) (= y c))))))(check-sat)"
    )
    assert arrows(axes) == [{("a", "a"), ("a", "b"), ("a", "c"), ("b", "c")}]


def test_a_heap_is_drawn_before_and_after_with_its_cells_in_the_same_places():
    before, after = panels((ROOT / "examples/lists/reverse_bug.loc").read_text())
    assert [a.get_legend().get_title().get_text() for a in (before, after)] == ["before", "after"]
    assert boxes(before)["todo"].bounds == boxes(after)["done'"].bounds
    assert ("todo", "lost") in arrows(before)[0]
    assert ("done'", "lost") not in arrows(after)[0]


def test_a_heap_is_listed_cell_by_cell(cli):
    lines = cli("-model", ROOT / "examples/lists/reverse_bug.loc").out.splitlines()
    heading, null, *cells = (line.replace(",", "").split() for line in lines[-4:])
    assert (heading, null[:3]) == (["cell", "next", "next'", "variables"], ["null", "-", "-"])
    todo, lost = (next(row for row in cells if name in row[3:]) for name in ("todo", "lost"))
    assert todo[1:3] == [lost[0], "null"]


def test_before_and_after_share_their_axes_and_no_line_bridges_a_jump():
    before, after = panels(
        "(declare-fun f (Real) Real)(declare-fun |f'| (Real) Real)"
        "(assert (forall ((x Real)) (= (f x) (ite (< x 1.0) 0.0 4.0))))"
        "(assert (forall ((x Real)) (= (|f'| x) (* 10.0 (f x)))))(check-sat)"
    )
    assert (before.get_xlim(), before.get_ylim()) == (after.get_xlim(), after.get_ylim())
    assert before.get_ylim()[1] >= 40
    assert [set(line.get_ydata()) for line in before.lines] == [{0}, {4}]


def test_functions_of_other_sorts_are_listed_instead():
    (axes,) = panels('(declare-fun f (Int) String)(assert (= (f 1) "one"))(check-sat)')
    assert '"one"' in axes.texts[0].get_text()


@pytest.mark.parametrize(
    "history", [["x", "x'", "x''"], ["x$0", "x^8$0", "x^10$0"], ["_0__x", "_1__x"], ["x", "x_1"]]
)
def test_the_states_of_a_variable_are_known_by_their_names(history):
    assert histories([*reversed(history), "y1", "y2"]) == [history, ["y1"], ["y2"]]

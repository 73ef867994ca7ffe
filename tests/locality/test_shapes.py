"""Slopes with guards and bounds, convex, periodic and bounded injective functions, and the sizes
of sorts. Each shape has a model that checks, and a near miss that its instances refute."""

import pytest
from locality.axioms import ONE_TO_ONE, RISES, STRICT, problem, reduced

import hpilot

MIDPOINT = "2 * f((x + y) / 2) <= f(x) + f(y)"
CHORDS = "x < y, y < z --> (f(y) - f(x)) * (z - y) <= (f(z) - f(y)) * (y - x)"
MIXTURES = "0 <= z, z <= 1 --> f(z * x + (1 - z) * y) >= z * f(x) + (1 - z) * f(y)"
SECOND = "2 * f(x) <= f(x - 1) + f(x + 1)"
PEAK = "x < y, y <= a --> f(x) < f(y); a <= x, x < y --> f(y) < f(x)"
EACH = "x < y --> f(x, z) < f(y, z); x < y --> f(z, x) < f(z, y)"
QUADRANT = "0 <= x, x < y, 0 <= z --> AND(f(x, z) < f(y, z), f(z, x) < f(z, y))"
PERMUTES = "0 <= x, x < n, 0 <= y, y < n, f(x) = f(y) --> x = y; 0 <= x, x < n --> AND(1 <= f(x), f(x) <= m)"

# The fragment, the sorts, the axioms, a query with a model, and one without.
SHAPES = [
    ("slope", "real", f"{STRICT}; -1 < f(x); f(x) < 1", "f(a) < f(b); f(0) = 0.5", "f(a) = 1"),
    ("slope", "real", f"{STRICT}; 0 <= f(x); f(x) <= 1", "f(0) = 0.25; f(9) = 0.75", "f(a) = 0"),
    ("slope", "real", f"{STRICT}; x < f(x)", "f(0) = 2; f(1) = 5", "f(0) = 2; f(3) = 3"),
    ("slope", "int, real", "x < y --> f(y) < f(x); 0 <= f(x)", "f(1) = 3; f(4) = 1", "f(4) = 0"),
    ("slope", "real", "x < y --> f(y) - f(x) > y - x; f(x) <= x + 2", "f(0) = 1", "f(0) = 2"),
    ("slope", "real", f"{STRICT}; x < y --> f(y) - f(x) < (y - x) / 9; f(x) <= 5", "f(0) = 1", "f(0) = 5"),
    ("slope", "real", "abs(f(x) - f(y)) <= abs(x - y); 0 <= f(x); 3 <= x --> f(x) <= 1", "f(0) = 4", "f(0) = 4.5"),
    ("slope", "real", PEAK, "f(b) = f(b + 3)", "f(a) < f(b)"),
    ("slope", "int", PEAK, "f(0) = 0; f(9) = 0; f(a) = 5", "f(0) = 0; f(9) = 0; f(a) = 4"),
    ("slope", "real", "0 < x, x < y --> f(x) < f(y); 0 < x --> 0 <= f(x)", "f(0) = 7; f(1) = 1", "f(1) = 0"),
    ("slope", "real", "0 < x, x < y, y < 4 --> f(y) - f(x) >= y - x; 0 < x, x < 4 --> abs(f(x)) < 2", "f(0) = 9; f(4) = -9", "f(1) = -0.5"),
    ("slope", "real", "x <= 0 --> f(x) = 0; 0 <= x, x < y --> f(x) < f(y)", "f(2) = 1", "f(a) < 0"),
    ("slope", "int", "0 <= x, x < y, y < n --> f(x) < f(y); 0 <= x, x < n --> AND(0 <= f(x), f(x) < n)", "n = 9; f(n) = 0", "0 <= a; a < n; f(a) != a"),
    ("slope", "int", "0 <= x, x < y --> f(x) < f(y); f(x) <= 2 * x", "f(0) = -3; f(5) = 9", "f(3) = 0; f(0) = -2"),
    ("slope", "real", "P[x], P[y], x < y --> f(x) < f(y)", "P[0]; P[2]; f(1) > f(2)", "P[0]; P[2]; f(0) = f(2)"),
    ("convex", "real", MIDPOINT, "f(0) = 0; f(1) = 1; f(-1) = 1", "f(0) = 0; f(3) = 0; f(1) = 1"),
    ("convex", "real", MIDPOINT, "f(2) < f(1)", "f(a) + f(b) < 2 * f((a + b) / 2)"),
    ("convex", "real", "0 < y --> f(x - y) + f(x + y) >= 2 * f(x); 0 <= f(x)", "f(0) = 3; f(1) = 1", "f(0) = 3; f(1) = 2; f(4) = -1"),
    ("convex", "real", CHORDS, "f(a) = 1; f(a + 1) = 0; f(a + 5) = 2", "0 < a; a < 1; f(0) = 0; f(1) = 0; 0 < f(a)"),
    ("convex", "real", "x < y, y < z --> (f(y) - f(x)) / (y - x) <= (f(z) - f(y)) / (z - y)", "f(0) = 1; f(2) = 0", "f(0) = 0; f(1) = 2; f(3) = 3"),
    ("convex", "real", f"{CHORDS}; f(x) <= 3", "f(0) = 1", "f(0) = 1; f(1) = 2"),
    ("concave", "real", MIXTURES, "f(0) = 0; f(1) = 2; f(3) = 3", "f(0) = 0; f(1) = 1; f(3) = 4"),
    ("concave", "real", f"{MIXTURES}; {STRICT}; f(x) <= 9", "f(0) = 0; f(1) = 2", "f(0) = 0; f(1) = 9"),
    ("concave", "real", "0 < x, 0 < y --> 2 * f((x + y) / 2) >= f(x) + f(y)", "f(0) = 9; f(1) = 0; f(2) = 1", "f(1) = 0; f(2) = 1; f(5) = 5"),
    ("convex", "int", SECOND, "f(0) = 0; f(5) = 2; f(9) = 9", "f(0) = 0; f(2) = 1; f(4) = 2"),
    ("convex", "int", SECOND, "f(0) = 0; f(n) = 0; 0 < a; a < n; f(a) < 0", "f(0) = 0; f(n) = 0; 0 < a; a < n; 0 < f(a)"),
    ("convex", "int, real", "x <= y --> f(x + 1) - f(x) <= f(y + 1) - f(y)", "f(0) = 0; f(2) = 1; f(4) = 2", "f(0) = 0; f(2) = 2; f(4) = 3"),
    ("concave", "int", "0 <= x, x + 2 <= n --> f(x + 2) - f(x + 1) <= f(x + 1) - f(x)", "n = 7; f(0) = 0; f(7) = 3; f(8) = 50", "n = 8; f(0) = 0; f(7) = 3; f(8) = 50"),
    ("concave", "int", f"x + y = 2 * z --> f(x) + f(y) <= 2 * f(z); {RISES}", "f(0) = 0; f(4) = 6", "f(0) = 0; f(4) = 3; f(5) = 4"),
    ("convex", "real", f"x != y --> {MIDPOINT.replace('<=', '<')}", "f(0) = 0; f(1) = 1; f(3) = 3.5", "f(0) = 0; f(1) = 1; f(3) = 3"),
    ("concave", "int", "f(x - 1) + f(x + 1) < 2 * f(x)", "f(0) = 0; f(4) = 0; f(2) = 3", "f(0) = 0; f(4) = 0; f(2) = 2"),
    ("convex", "int", "x < y, y < z --> (f(y) - f(x)) / (y - x) < (f(z) - f(y)) / (z - y)", "f(0) = 0; f(1) = 0; f(10) = 45", "f(0) = 0; f(1) = 0; f(10) = 20"),
    ("periodic", "int", "f(z, x + 3) = f(z, x)", "f(0, 0) != f(3, 3)", "f(a, 0) != f(a, 9)"),
    ("injective", "int", f"{ONE_TO_ONE}; f(x) != c; x < 0 --> 5 < f(x)", "f(0) = 1; c = 7", "f(-1) = c"),
    ("periodic", "int", "f(x + 7) = f(x); 0 < f(x)", "f(0) != f(1); f(a) = 9; 20 < a", "f(0) != f(7 * a)"),
    ("periodic", "int", "3 <= x --> f(x) = f(x - 3)", "f(-1) != f(2); f(40) = 1", "f(1) != f(40)"),
    ("periodic", "int", "0 <= x, x < n --> f(x + 2) = f(x) + c", "n = 5; c = 3; f(6) = 0; f(7) = 0; f(1) = 0", "n = 6; c = 3; f(7) = 0; f(1) = 0"),
    ("periodic", "real", "f(x + 1.5) = 1 - f(x)", "f(0) = 3; f(4) = 3", "f(0) = 3; f(4.5) = 3"),
    ("periodic", "int", "f(x + n) = f(x)", "f(0) != f(1); 0 < n; f(a) != f(0)", "f(a + n) != f(a)"),
    ("periodic", "real", "f(x + n) = f(x)", "f(0) != f(1); 0 < n", "f(a + n) != f(a)"),
    ("periodic", "int", "(P[x + 1] <--> NOT(P[x]))", "P[0]; P[a]; 50 < a", "P[0]; P[2 * a + 1]"),
    ("injective", "int", f"{ONE_TO_ONE}; 0 <= f(x)", "f(0) = 5; f(1) = 0", "f(0) < 0"),
    ("injective", "int, real", f"{ONE_TO_ONE}; f(x) < c", "f(0) = 5; f(1) = 0", "f(0) = c"),
    ("injective", "real", f"{ONE_TO_ONE}; 0 <= f(x); f(x) <= c", "f(0) = 0; f(1) = 1", "c = 0"),
    ("injective", "int", "P[x], P[y], f(x) = f(y) --> x = y", "P[0]; P[2]; f(0) = f(1)", "P[0]; P[2]; f(0) = f(2)"),
    ("injective", "int", PERMUTES, "n = 500; m = n; f(0) = 3; f(7) = 1; f(n) = 3", "0 < n; m < n"),
    ("injective", "int", "0 <= x, x < y, y < n --> f(x) != f(y); 0 <= f(x); f(x) < m", "5 < n; f(0) = f(n)", "5 < n; m = 5"),
    ("strictly monotone", "real", EACH, "f(0, 1) = 1; f(1, 0) = 5; f(a, a) = 9", "f(0, 0) = f(1, 1)"),
    ("strictly monotone", "real", f"{EACH}; 0 <= f(x, y); f(x, y) < 1", "f(0, 0) = 0.5", "f(a, b) = 0"),
    ("strictly monotone", "int", f"{QUADRANT}; 0 <= x, 0 <= y --> 0 <= f(x, y)", "f(2, 2) = 4; f(-1, 0) = -5", "f(2, 2) = 3"),
    ("strictly monotone", "real", f"{QUADRANT}; 0 <= f(x, y); f(x, y) <= 9", "f(0, 0) = 0; f(1, 0) = 1", "f(1, 0) = 0"),
    ("strictly monotone", "int", EACH, "f(0, 0) = 0; f(2, 3) = 5; f(1, 7) = 9", "f(0, 0) = 0; f(2, 3) = 4"),
    ("strictly monotone", "int", "0 <= x, x < y, y < n --> f(z, y) < f(z, x)", "n = 9; f(1, 0) = 5; f(1, 5) = 0; f(2, 6) = 9", "n = 9; f(1, 0) = 4; f(1, 5) = 0"),
    ("strictly monotone", "real", "x < y, z < w --> f(x, z) < f(y, w)", "f(0, 1) < f(0, 0); f(1, 2) = 1", "f(1, 1) = f(0, 0)"),
    ("strictly monotone", "real", "x < y --> f(x, z) < f(y, z); x <= y --> f(z, y) <= f(z, x)", "f(0, 0) = f(0, 1); f(1, 0) = 2", "f(0, 1) = f(1, 0)"),
    ("strictly monotone", "real", "x <= y, z <= w, OR(x < y, z < w) --> f(x, z) < f(y, w)", "f(0, 1) = f(1, 0)", "f(0, 0) = f(0, 1)"),
]  # fmt: skip


def shaped(sorts, axioms, query):
    return problem(sorts, axioms, query, arity=2 if "f(z," in axioms or "f(x," in axioms else 1)


@pytest.mark.parametrize(("fragment", "sorts", "axioms", "possible", "impossible"), SHAPES)
def test_a_shape_is_local(fragment, sorts, axioms, possible, impossible):
    outcome = reduced(shaped(sorts, axioms, possible))
    assert (outcome.verdict, outcome.structure.total) == ("sat", True)
    assert any(name.startswith(f"{fragment} (") for name in outcome.fragments)
    assert reduced(shaped(sorts, axioms, impossible)).verdict == "unsat"


def test_midpoints_say_nothing_of_irrational_ratios():
    """An additive function that is not linear is a model, so no refutation may be found."""
    between = "f(0) = 0; f(1) = 0; 0 < a; a < 1; 0 < f(a)"
    assert reduced(problem("real", MIDPOINT, between)).verdict == "unknown"


def test_a_convex_model_is_sought_for_symbolic_points():
    valley = problem("real", MIDPOINT, "a < b; b < c; f(b) < f(a); f(b) < f(c); f(0) = f(9)")
    result = hpilot.solve(valley, check=True, direct=False, timeout=60)
    assert (result.verdict, result.justification) == ("sat", "locality")


@pytest.mark.parametrize(
    ("sorts", "axiom"),
    [
        ("real", "2 * f(x) <= f(x - 1) + f(x + 1)"),
        ("int", "2 * f(x) <= f(x - 2) + f(x + 2)"),
        ("int", "3 * f(x) <= f(x - 1) + 2 * f(x + 1)"),
        ("real", CHORDS.replace("(z - y) <=", "(z - x) <=")),
        ("real", CHORDS.replace("y < z", "x < z")),
        ("real", MIXTURES.replace("z <= 1", "z <= 2")),
        ("real", MIXTURES.replace(">=", ">")),
        ("real", MIDPOINT.replace("<=", "<")),
        ("int", "x != 3, y != 3, x < y --> f(x) < f(y)"),
        ("real", "0 <= y, x < y --> f(x) < f(y); 0 < f(x)"),
        ("int", "f(x + n) = f(x) + 1"),
        ("int", "f(x + 2) = f(x); f(x) < x"),
        ("int", "x < y, z < w --> f(x, z) < f(y, w)"),
        ("int", "0 <= x, f(x) = f(y) --> x = y"),
    ],
)
def test_a_near_miss_is_not_taken_for_a_shape(sorts, axiom):
    assert not hpilot.reduce(shaped(sorts, axiom, "a = a")).local


@pytest.mark.parametrize(("shift", "status"), [(0, "sat"), (1, "unsat")])
def test_of_many_cases_those_that_overlap_must_agree(shift, status):
    cases = [f"{k} <= x, x < {k + 1} --> f(x) = {k}" for k in range(250)]
    axioms = "; ".join([*cases, f"x = 200 --> f(x) = {200 + shift}"])
    result = hpilot.solve(problem("real", axioms, "f(a) = 3"), direct=False, timeout=60)
    assert result.verdict == status

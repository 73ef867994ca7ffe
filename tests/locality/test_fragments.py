"""Each fragment in several spellings, and a near miss for each of its conditions."""

import pytest
from locality.axioms import ONE_TO_ONE, RISES, STRICT, problem

import hpilot

ORDER = "R[x, x]; R[x, y], R[y, z] --> R[x, z]; R[x, y], R[y, x] --> y = x"
POINTS = "f(a) != f(b); f(b) != f(c); f(a) != f(c)"

RECOGNISED = [
    ("pointwise", "int", "x < 0 --> f(x) = 0 - x; x >= 0 --> f(x) = x", 1),
    ("pointwise", "real", "x < f(x); f(x) < x + 1", 1),
    ("pointwise", "int", "2 * f(x) <= x; x <= 2 * f(x) + 1", 1),
    ("pointwise", "int", "f(x + 1) != x; OR(f(x) < 0, f(x) > 9)", 1),
    ("pointwise", "int", "x < y --> f(x, y) = y; f(x, x) = 0", 2),
    ("pointwise", "int", "{(FORALL y). (y < x --> g(y) <= g(x))} --> f(x) = x", 1),
    ("monotone", "real", RISES, 1),
    ("monotone", "real", "OR(f(w) >= f(z), NOT(w - z >= 0))", 1),
    ("monotone", "int", "f(x) < f(y) --> y < x", 1),
    ("monotone", "int", "x + 1 <= y --> f(x) - f(y) <= 0", 1),
    ("monotone", "real", "0 <= x, x <= y, y <= n --> f(x) <= f(y)", 1),
    ("monotone", "real", "g(x) > 0, 0 < g(y), x <= y --> f(x) <= f(y)", 1),
    ("monotone", "real", f"{RISES}; x - 1 <= f(x); f(x) <= x + 1", 1),
    ("monotone", "real", f"{RISES}; f(x) <= g(x)", 1),
    ("monotone", "real", f"{RISES}; x <= y --> g(x) <= g(y); f(x) <= g(x)", 1),
    ("monotone", "real", "x <= y, z >= w --> f(x, z) <= f(y, w)", 2),
    ("monotone", "int", "x <= y --> f(x, z) <= f(y, z)", 2),
    ("monotone", "int", "x <= y --> f(x, z) <= f(y, z); x <= y --> f(z, y) <= f(z, x)", 2),
    ("monotone", "real", "x <= y --> f(x) < f(y), f(x) = f(y)", 1),
    ("monotone", "real", "abs(x) <= 9, abs(y) <= 9, x <= y --> f(x) <= f(y)", 1),
    ("monotone", "real", f"{RISES}; max(0, x) <= f(x)", 1),
    ("monotone", "real", "x <= y, x <= g(z), y <= g(z) --> f(x, z) <= f(y, z)", 2),
    ("slope", "real", STRICT, 1),
    ("slope", "real", "x <= y, x != y --> f(x) < f(y)", 1),
    ("slope", "real", "x != y --> abs(f(x) - f(y)) <= abs(x - y)", 1),
    ("slope", "int", "f(y) <= f(x) --> x <= y", 1),
    ("slope", "int, real", STRICT, 1),
    ("slope", "real", "(x <= y <--> f(x) <= f(y))", 1),
    ("slope", "real", "abs(f(x) - f(y)) <= k * abs(x - y)", 1),
    ("slope", "int", f"{STRICT}; x <= y --> f(y) + 3 * x <= f(x) + 3 * y", 1),
    ("slope", "real", f"{STRICT}; x < y --> 2 * (f(y) - f(x)) < y - x", 1),
    ("injective", "real", ONE_TO_ONE, 1),
    ("injective", "int, real", "x != y --> f(y) != f(x)", 1),
    ("injective", "free", ONE_TO_ONE, 1),
    ("injective", "free, int", ONE_TO_ONE, 1),
    (
        "array property",
        "int",
        f"{RISES}; x <= y --> g(y) <= g(x); x != k --> f(x) + g(x) = f(k)",
        1,
    ),
    ("array property", "int", "x < k, k < y --> f(x) < f(y)", 1),
    ("pointer", "pointer", "g(f(x)) = x; f(g(x)) = x", 1),
    ("finite", "int", "0 <= x, x <= 5 --> f(x) < f(x + 1)", 1),
    ("finite", "free, int", "OR(x = a, x = b, x = c); x != y --> f(x) + f(y) > 0", 1),
    ("monotone over a partial order", "free", f"{ORDER}; R[x, y] --> R[f(x), f(y)]", 1),
]


@pytest.mark.parametrize(("fragment", "sorts", "axioms", "arity"), RECOGNISED)
def test_recognised_with_a_model_that_checks(fragment, sorts, axioms, arity):
    query = POINTS if arity == 1 else POINTS.replace(")", ", 1)")
    result = hpilot.solve(problem(sorts, axioms, query, arity=arity), check=True)
    assert (result.verdict, result.justification, result.checked) == ("sat", "locality", True)
    assert any(name.startswith(f"{fragment} (") for name in result.fragments)


# Each is unsatisfiable, though the instances at the query's terms are not.
NEAR_MISSES = {
    "overlapping cases": ("real", "0 <= x --> f(x) = x + 1; x <= 0 --> f(x) = x", "f(5) = 6"),
    "real bounds on int values": ("real, int", "x <= f(x); f(x) <= x + 0.5", "f(1) = 1"),
    "a further variable": ("int", "y < x --> f(x) <= y + g(y) - g(y)", "a = a"),
    "a falling bound": ("real", f"{RISES}; f(x) <= 0 - x", "f(0) = 0"),
    "crossing bounds": ("real", f"{RISES}; x <= f(x); f(x) <= 2 * x", "f(1) = 1"),
    "real bounds on a monotone int": (
        "real, int",
        f"{RISES}; x <= f(x); f(x) <= x + 0.5",
        "f(0) = 0",
    ),
    "a bound on part of the domain": ("real", f"{RISES}; 5 <= x --> f(x) <= 0", "f(0) = 1"),
    "a strict bound": ("real", f"{RISES}; 0 < f(x); f(x) < x", "f(1) = 0.5"),
    "a guard that relates the points": (
        "real",
        "x <= y, y <= x + 1 --> f(x) <= f(y)",
        "f(0) = 1; f(2) = 0",
    ),
    "different guards": ("real", "x <= 0, x <= y --> f(x) <= f(y); f(x) <= 0 - x", "f(0) = 0"),
    "strict into the ints from the reals": ("real, int", STRICT, "f(0) = 0; f(1) = 1"),
    "strict on the ints leaves gaps": ("int", STRICT, "f(0) = 0; f(2) = 1"),
    "a slope that is no int": ("int", "x < y --> 2 * (f(y) - f(x)) = y - x", "f(0) = 0; f(2) = 1"),
    "no slope fits": ("real", f"{STRICT}; x < y --> f(y) <= f(x)", "a = a"),
    "strict under a loose guard": ("real", "x <= y --> f(x) < f(y)", "a = a"),
    "a slope with a bound": ("int", f"{STRICT}; 0 <= f(x)", "f(0) = 2"),
    "injective into truth values": ("int, bool", ONE_TO_ONE, "a = a"),
    "injective into a small sort": (
        "int, free",
        f"{ONE_TO_ONE}; OR(x = c, x = d)",
        "f(0) = c; f(1) = d",
    ),
    "injective and monotone": ("int", f"{ONE_TO_ONE}; {RISES}", "f(0) = 0; f(2) = 1"),
    "a strict guard between indices": (
        "int",
        "0 <= x, x < y, y <= n --> f(x) < f(y)",
        "f(0) = 0; n = 3; f(n) = 1",
    ),
    "a shifted index": ("int", "f(x) < f(x + 1)", "f(4) <= f(0)"),
    "a read inside a read": ("int", "f(f(x)) = 1; f(x) = 0", "a = a"),
    "a negative pointer equation": ("pointer", "f(x) != null; f(f(x)) = null", "a != null"),
    "a pointer axiom with a number variable": ("pointer, int", "f(x) <= y", "a != null"),
    "a pointer field without null": (
        "free",
        "f(f(x)) = x; f(x) != x; OR(x = a, x = b, x = c)",
        "a != b; b != c; a != c",
    ),
    "an order that is not transitive": (
        "free",
        "R[x, y] --> R[f(x), f(y)]; NOT(R[f(f(x)), y])",
        "R[a, b]",
    ),
    "another axiom on the order's sort": (
        "free",
        f"{ORDER}; R[x, y] --> R[f(x), f(y)]; f(x) != x; R[x, t]; R[x, f(x)]",
        "a = a",
    ),
}


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_miss_is_never_sat(name):
    header = "Constants := {(c, free), (d, free)}" if "small sort" in name else ""
    near_miss = problem(*NEAR_MISSES[name], header=header)
    assert hpilot.solve(near_miss, eager=True).verdict != "sat"
    assert hpilot.solve(near_miss).verdict == "unsat"


def test_reals_do_not_fit_into_the_ints():
    assert hpilot.solve(problem("real, int", ONE_TO_ONE), timeout=1).verdict == "unknown"


def test_an_interval_that_leaves_no_room():
    crowded = problem("int", STRICT, "f(0) = 1", "Interval := 0 <= x <= 3;")
    assert hpilot.solve(crowded, eager=True).verdict != "sat"
    assert hpilot.solve(crowded).verdict == "unsat"


def test_clauses_for_single_arguments_are_merged():
    axioms = "x <= y --> f(x, z) <= f(y, z); x <= y --> f(z, x) <= f(z, y)"
    assert (
        hpilot.solve(problem("real", axioms, "f(1, 1) < f(0, 0)", arity=2), eager=True).verdict
        == "unsat"
    )


def test_a_model_with_no_finite_description_says_so():
    pairing = problem("int", "f(x, y) = f(z, w) --> AND(x = z, y = w)", "f(1, 2) = 7", arity=2)
    result = hpilot.solve(pairing)
    assert (result.verdict, result.justification, result.model.total) == ("sat", "locality", False)
    assert "partial" in str(result.model)
    assert result.model.evaluate("f", 1, 2) == 7
    with pytest.raises(hpilot.PartialModelError):
        result.model.evaluate("f", 5, 5)


def test_a_checked_model_decides_outside_the_fragments():
    above = problem("int", f"{ONE_TO_ONE}; x < f(x)", "f(0) = 5")
    result = hpilot.solve(above, check=True, direct=False, timeout=60)
    assert (result.verdict, result.justification) == ("sat", "checked-model")


def test_a_long_chain_of_side_conditions():
    from eval.families import insertions

    result = hpilot.solve(hpilot.parse(insertions(3, sat=True)), check=True)
    assert (result.verdict, result.checked) == ("sat", True)


TRAPS = {
    "a guess must not hide a known value": """
        (declare-fun f (Real) Real)
        (assert (forall ((x Real)(y Real)) (=> (<= x y) (<= (f x) (f y)))))
        (assert (forall ((x Real)) (<= (- (f 0.0) 100.0) (f x))))
        (assert (forall ((x Real)) (=> (>= x 0.0) (or (>= (f x) 5.0) (>= (f (- x 1.0)) 5.0)))))
        (assert (= (f 0.0) 0.0))
        (check-sat)""",
    "a pointer equation as an argument": """
        (declare-sort P 0)
        (declare-fun next (P) P)
        (declare-fun h (Bool) Bool)
        (declare-fun c (P) Bool)
        (declare-const a P)
        (assert (not (h true)))
        (assert (forall ((p P)) (or (h (= (next p) p)) (h (c p)))))
        (assert (forall ((p P)) (c p)))
        (assert (forall ((p P)) (= p a)))
        (check-sat)""",
    "a recursive definition with no solution": """
        (declare-const b (_ BitVec 2))
        (define-fun-rec f ((x Int)) Int (+ 1 (f x)))
        (assert (= b b))
        (check-sat)""",
    "known values beside a quantified base axiom": """
        Base_functions:={(+,2),(s,1),(m,2)}
        Extension_functions:={(f,1,1)}
        Relations:={(<=,2)}
        Base :=
          (FORALL x). m(x,x) <= m(x+_1,x);
          (FORALL x). _0 <= s(x);
        Clauses :=
          (FORALL x,y). x <= y --> f(x) <= f(y);
          (FORALL x). s(x) <= f(x);
        Query :=
          s(_0) = _5;
          f(_1) = _0;""",
}


@pytest.mark.parametrize("name", TRAPS)
def test_trap_is_unsat(name):
    assert hpilot.solve(hpilot.parse(TRAPS[name], real=True), prover="z3").verdict == "unsat"

"""z3py formulas as the input of `hpilot.solve`."""

import pytest
import z3
from z3 import And, Const, ForAll, Function, If, Implies, Int, IntSort, Not

import hpilot
from hpilot.z3py.formulas import Formulas
from hpilot.z3py.models import z3_model

x, y = z3.Ints("x y")
p, q = z3.Bools("p q")
f = Function("f", IntSort(), IntSort())
INCREASING = ForAll([x, y], Implies(x < y, f(x) < f(y)), patterns=[z3.MultiPattern(f(x), f(y))])
LIST = z3.Datatype("List")  # Z3's parser would replace a datatype of this name
LIST.declare("nil")
LIST.declare("cons", ("car", IntSort()), ("cdr", LIST))
LIST = LIST.create()


def datatypes():
    colour, (red, green) = z3.EnumSort("Colour", ["red", "green"], z3.main_ctx())
    tree, forest = z3.Datatype("Tree"), z3.Datatype("Forest")
    tree.declare("node", ("paint", z3.ArraySort(colour, IntSort())), ("children", forest))
    forest.declare("nil")
    forest.declare("cons", ("first", tree), ("rest", forest))
    tree, forest = z3.CreateDatatypes(tree, forest)
    t = Const("t", tree)
    return [forest.is_cons(tree.children(t)), tree.paint(t)[red] > tree.paint(t)[green]]


def finite_domain():
    sort = z3.FiniteDomainSort("Slot", 3)
    d, g = Const("d", sort), Function("g", sort, IntSort())
    return [d != z3.FiniteDomainVal(0, sort), d != z3.FiniteDomainVal(2, sort), g(d) == 5]


def elements():
    one, many = z3.DeclareSort("One"), z3.DeclareSort("Int")
    a, b, g = Const("a", many), Const("b", many), Function("g", many, z3.BoolSort(), one, IntSort())
    return [g(a, True, Const("c", one)) == 1, g(b, True, Const("c", one)) == 2]


def sets():
    s, t = z3.Consts("s t", z3.SetSort(IntSort()))
    mixed = z3.SetIntersect(z3.SetUnion(s, t), z3.SetComplement(z3.SetDifference(s, t)))
    return [s == z3.SetAdd(z3.EmptySet(IntSort()), 2), z3.IsMember(x, mixed), z3.IsSubset(s, t)]


def shared():
    """As a tree each would have 2 ** 40 leaves."""
    closed, bound = p, f(y) > f(x)
    for number in range(40):
        closed = If(x > number, closed, Not(closed))
        bound = If(x > number, bound, Not(bound))
    return [closed, z3.Exists([y], bound), x == 50]


SATISFIABLE = {
    "datatypes": datatypes,
    "finite domain": finite_domain,
    "elements": elements,
    "sets": sets,
    "shared terms": shared,
    "powers": lambda: [x**2 == 49, x < 0, z3.Real("r") ** 2 == z3.Q(1, 4)],
    "clashing names": lambda: [
        Int("x") == 1,
        z3.Real("x") == z3.Q(-1, 2),
        Int("and") > Int("a|b"),
        Int("a_b") > Int("two\nlines"),
        Int(3) > Int("k!3") + z3.FreshInt(),
        Function("div", IntSort(), IntSort(), IntSort())(x, 2) != x / 2,
    ],
    "no arguments": lambda: [And(), Not(z3.Or([])), z3.Distinct(x), z3.Sum([x]) == 2, True],
    "open values": lambda: [y == 0, x / y == 41, LIST.car(LIST.nil) == 5],
    "counting": lambda: [z3.AtMost(p, q, 1), z3.PbEq([(p, 2), (q, 3)], 3)],
    "bits": lambda: [z3.Extract(3, 2, z3.BitVec("v", 8)) == 2, z3.BV2Int(z3.BitVec("v", 8)) == x],
    "strings": lambda: [z3.Concat(z3.String("s"), z3.StringVal("")) == z3.StringVal('a"\né')],
    "sequences": lambda: [Const("s", z3.SeqSort(IntSort())) != z3.Empty(z3.SeqSort(IntSort()))],
    "floats": lambda: [z3.FP("h", z3.Float16()) + 1 == z3.FPVal(2.5, z3.Float16())],
    "lambdas": lambda: [z3.Lambda([x], x + y)[1] == 5, z3.Map(f, z3.K(IntSort(), y))[0] == 9],
}


@pytest.mark.parametrize("kind", SATISFIABLE)
def test_z3_finds_the_formulas_true_in_our_model(kind):
    given = SATISFIABLE[kind]()
    result = hpilot.solve([INCREASING, *given], timeout=60)
    assert result.verdict == "sat"
    model = z3_model(result.model.smtlib, Formulas([INCREASING, *given]))
    judge = z3.Solver()
    judge.add(Not(model.eval(And(*given, f(x) < f(x + 1)), model_completion=True)))
    assert judge.check() == z3.unsat


def test_a_finite_domain_has_just_its_elements():
    a, b, c = z3.Consts("a b c", z3.FiniteDomainSort("Two", 2))
    assert hpilot.solve([z3.Distinct(a, b, c)]).verdict == "unsat"
    with pytest.raises(hpilot.InputError, match="past the limit"):
        hpilot.solve([z3.Distinct(z3.Consts("a b", z3.FiniteDomainSort("Huge", 2**40)))])


def test_a_bound_variable_captures_nothing():
    inner = z3.substitute(ForAll([x], x <= y), (y, x))  # binds one `x`, and has the other free
    assert hpilot.solve([inner]).verdict == "unsat"
    assert hpilot.solve([ForAll([x], inner)]).verdict == "unsat"


def test_z3_reads_the_script_back_as_the_same_formulas():
    text = """(declare-datatype Option ((none) (some (it Int)))) (declare-fun g (Int Option) Int)
    (assert (forall ((n Int) (s Option)) (!
      (let ((long (g (+ n 1000000000000 2000000000000 3000000000000) s)))
      (let ((longer (g (+ long 1000000000000 2000000000000 3000000000000) s)))
      (=> (is-some s) (< long longer (* 2 longer))))) :pattern ((g n s)))))"""
    [given] = z3.parse_smt2_string(text, ctx=z3.Context())
    [again] = z3.parse_smt2_string(Formulas([given]).problem.script(), ctx=z3.Context())
    assert again.num_patterns() == 1
    assert str(again) == str(given).replace("is-some(s)", "is(some, s)")


def test_recursive_functions():
    context = z3.Context()
    n, k = z3.Ints("n k", context)
    even, odd, undefined = (z3.RecFunction(s, n.sort(), n.sort(), n.sort()) for s in "eou")
    z3.RecAddDefinition(even, [n, k], If(n <= 0, k, odd(n - 1, k)))
    z3.RecAddDefinition(odd, [n, k], If(n <= 0, -k, even(n - 1, k)))
    assert hpilot.solve([even(3, 7) != -7], timeout=60).verdict == "unsat"
    with pytest.raises(hpilot.InputError, match="no definition"):
        hpilot.solve([undefined(n, k) == 1])


def test_a_core_has_the_formulas_as_they_were_given():
    given = [x > 0, INCREASING, And(x < y, y > 0), p, f(y) < f(x)]
    result = hpilot.solve(given, core=True)
    assert all(origin.formula is given[origin.line - 1] for origin in result.core)
    assert [tuple(origin) for origin in result.core[1:]] == [
        (3, "And(x < y, y > 0)", None),
        (5, "f(y) < f(x)", None),
    ]
    assert result.to_json()["core"][2] == {"line": 5, "text": "f(y) < f(x)", "label": None}


@pytest.mark.parametrize("kind", [z3.Solver, z3.SimpleSolver, hpilot.Solver])
def test_a_solver_is_taken_with_what_it_tracks(kind):
    solver = kind()
    solver.add(INCREASING, Implies(p, f(1) < f(0)))
    solver.assert_and_track(x < y, "less")
    assert hpilot.solve(solver).verdict == "sat"
    solver.push()
    solver.assert_and_track(f(y) < f(x), q)
    assert hpilot.solve(solver).verdict == "unsat"
    solver.pop()
    solver.add(Not(q))
    assert hpilot.solve(solver).verdict == "sat"


def test_a_solver_is_taken_after_it_has_given_up():
    solver = z3.Solver()
    solver.set(timeout=100)
    solver.add(INCREASING, x == 2, f(x) == 7)
    assert solver.check() == z3.unknown
    assert hpilot.solve(solver).model["x"] == 2


@pytest.mark.parametrize("logic", ["QF_BV", "QF_FD"])
def test_a_solver_that_hides_what_it_tracks_is_refused(logic):
    solver = z3.SolverFor(logic)
    solver.assert_and_track(And(p, Not(p)), q)
    with pytest.raises(TypeError, match="assumptions"):
        hpilot.solve(solver)


@pytest.mark.parametrize(
    "given",
    [[x], [z3.Lambda([x], x > 0)], [z3.Var(0, z3.BoolSort())], [p, z3.Bool("p", z3.Context())]],
)
def test_what_is_no_closed_formula_is_refused(given):
    with pytest.raises(TypeError):
        hpilot.solve(given)

"""`--constrain`: what it prints, and when it may say "weakest"."""

import re

import pytest
import z3

import hpilot
from hpilot.constraints import constraint as deriving
from hpilot.constraints.elimination import Region
from support import SHARED, raw, samples

TANK = "Query := level <= alarm; after = level + inflow; after > brim;"
CAPPED = """Extension_functions := {(cap, 1, 1), (pay, 1, 2)}
Clauses := (FORALL x, y). x <= y --> pay(x) <= pay(y); (FORALL x). pay(x) <= cap(x); %s
Query := age <= last; pay(age) > budget;"""
RISING_CAP = "(FORALL x, y). x <= y --> cap(x) <= cap(y);"


def constrain(text, names, real=False, **options):
    return hpilot.constrain(hpilot.parse(text, real=real), names, timeout=60, **options)


def pasted(text, statements, real=False):
    return hpilot.parse(f"{text}\nFormulas := {statements}", real=real)


def implies(text, names, premises, conclusions, real):
    """Under the statements of the file that mention only parameters."""
    from hpilot.constraints.elimination import is_assumption
    from hpilot.logic.build import conjoin, negate

    own = len(hpilot.parse(text, real=real).assertions)
    given = len(pasted(text, premises, real).assertions)
    problem = pasted(text, f"{premises} {conclusions}", real)
    kept = deriving.with_nulls(deriving.parameters_named(names, problem.symbols, ""), problem)
    assumed = [a for a in problem.assertions[:own] if is_assumption(a.formula, kept)]
    goal = negate(conjoin(problem.formulas[given:]))
    parts = [
        *assumed,
        *problem.assertions[own:given],
        problem.assertions[-1]._replace(formula=goal),
    ]
    return hpilot.solve(deriving.restated(problem, parts), timeout=60).verdict == "unsat"


@pytest.mark.parametrize("sample", samples(SHARED / "constraints"))
def test_the_reference_problems_get_their_constraints(cli, sample):
    text, real = sample.path.read_text(), "-real" in sample.flags
    header = dict(re.findall(r"^% (\w+): (.*)", text, re.MULTILINE))
    names, expected = header["parameters"].split(", "), header["expected"]
    report = cli(
        "--json", *sample.flags, "--timeout", 90, "--constrain", ",".join(names), sample.path
    ).json
    found = report["constraint"]["text"]
    assert report["verdict"] == "sat"
    assert len(found) <= 3 * len(expected)
    assert implies(text, names, found, expected, real)
    assert implies(text, names, expected, found, real)


def test_the_output_can_be_pasted(decide):
    run = decide(TANK, "-real", "--constrain", "alarm,inflow,brim")
    assert run.out.splitlines() == [
        "sat",
        "% the weakest constraint under which the problem is unsat:",
        "alarm + inflow <= brim;",
    ]
    assert decide(TANK + run.out.removeprefix("sat"), "-real").verdict == "unsat"


def test_smtlib_gets_commands_over_its_own_names(decide):
    script = """(declare-const |my row| (Array Int Int)) (declare-const n Int) (declare-const i Int)
    (assert (<= 0 i)) (assert (< i n)) (assert (< (select (store |my row| 0 1) i) 0))"""
    found = decide(script, "--json", "--constrain", "|my row|,n", name="p.smt2").json["constraint"]
    assert found["text"] == found["smtlib"]
    assert found["strength"] == "weakest"
    assert raw(f"{script} {found['smtlib']} (check-sat)") == "unsat"
    assert "(select |my row| j)" in found["text"]


def test_weakest_needs_the_side_condition():
    names = "cap, last, budget"
    assert constrain(CAPPED % RISING_CAP, names)[::2] == ("cap(last) <= budget;", "weakest", True)
    without = constrain(CAPPED % "", names)
    assert without.strength == "sufficient"
    assert "must be monotone too" in without.reason
    assert hpilot.solve(pasted(CAPPED % "", without.text)).verdict == "unsat"


@pytest.mark.parametrize(
    ("text", "names", "reason"),
    [
        (
            "Clauses := (FORALL x). f(f(x)) > f(x) + a; Query := f(f(c)) < f(c) + b;",
            "a,b",
            "no fragment",
        ),
        (
            "Clauses := (FORALL x). g(x) <= top; Query := top < b; top > a;",
            "g,a,b",
            "some terms only",
        ),
    ],
)
def test_axioms_outside_the_fragments_give_a_sufficient_constraint(text, names, reason):
    found = constrain(text, names)
    assert (found.strength, found.attainable) == ("sufficient", True)
    assert reason in found.reason


def test_a_term_below_a_parameter_becomes_a_variable():
    found = constrain("Query := limit(lane(car)) < speed; speed <= top;", "limit,top")
    assert found[::2] == ("(FORALL i). top <= limit(i);", "weakest", True)


def test_a_free_function_keeps_its_congruence():
    assert constrain("Query := f(a) < f(b);", "a,b").text in ("a = b;", "b = a;")


def test_equations_among_ints_are_solved():
    assert constrain("Query := 2 * x = 3 * y; y <= a; 1 < x;", "a").text == "a <= 1;"


def test_an_int_variable_stays_one_where_reals_are_the_default():
    text = "Constants := {(n, int), (k, int)} Query := n = 2 * k;"
    found = constrain(text, "n", real=True)
    assert hpilot.solve(pasted(text, found.text, True)).verdict == "unsat"
    assert hpilot.solve(pasted("Constants := {(n, int)}", found.text, True)).verdict == "sat"


def test_a_constraint_on_pointers_holds_at_null_if_it_must():
    text = "Extension_functions := {(key, 1, 1, pointer, int)} Query := key(cell) < 0;"
    assert hpilot.solve(pasted(text, constrain(text, "key").text)).verdict == "unsat"


def test_a_quotient_may_have_any_value_at_zero():
    assert constrain("Query := x = 1; x / d < 0;", "d", real=True).text == "0 < d;"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Query := x > a;", "no choice of parameters helps"),
        ("Clauses := a > 0; Query := 0 < x; x < 2 * a;", "no choice of parameters helps"),
        (
            "Clauses := (FORALL x). a <= f(x); (FORALL x). f(x) <= 0;",
            "no choice of parameters helps",
        ),
        ("Query := x > a; x < a;", "no constraint is needed"),
    ],
)
def test_the_two_extremes_are_said_in_words(decide, text, words):
    (_, line) = decide(text, "--constrain", "a").out.splitlines()
    assert line.startswith(f"% {words}")


def test_the_assumptions_are_named(decide):
    run = decide("Clauses := a > 0;\nQuery := x < a;\nx > b;", "--constrain", "a,b")
    assert "given line 1" in run.out


def test_a_sort_of_the_parameters_may_be_small():
    text = "Constants := {(a, free), (b, free), (c, free)} Query := a != c; b != c; a != b;"
    found = constrain(text, "c")
    assert (found.strength, found.attainable) == ("weakest", True)
    assert constrain(text + "x < n; m < x;", "n,m").text == "n <= m + 1;"


def test_an_unknown_parameter_is_an_error_before_any_verdict(decide):
    run = decide(TANK, "--constrain", "alarm,inflo")
    assert (run.status, run.out) == (2, "")
    assert "there is no parameter `inflo`" in run.err
    assert "did you mean `inflow`?" in run.err
    assert decide(TANK, "--constrain", ",").status == 2


def test_a_constraint_that_does_not_refute_the_problem_is_not_shown(monkeypatch):
    monkeypatch.setattr(deriving, "bad_region", lambda *_: Region([], "", [0]))
    found = constrain(TANK, "alarm,brim")
    assert (found.text, found.strength) == ("", "unknown")


def test_an_unfinished_projection_gives_no_constraint():
    points = " ".join(f"f(a{n}) = b{n};" for n in range(12))
    problem = hpilot.parse(f"Clauses := (FORALL x, y). x <= y --> f(x) <= f(y); Query := {points}")
    found = hpilot.constrain(problem, [f"{c}{n}" for c in "ab" for n in range(12)], timeout=0.5)
    assert (found.text, found.strength) == ("", "unknown")
    assert "did not finish" in found.reason


def test_z3py_formulas_and_symbols():
    x, low, high = z3.Reals("x low high")
    found = hpilot.constrain([low < x, x < high], [low, high])
    assert found.smtlib == "(assert (<= high low))"


def test_without_reduce_a_variable_of_higher_degree_stays(monkeypatch):
    monkeypatch.setenv("HPILOT_REDUCE", "/nowhere/redcsl")
    found = constrain("Query := x * x + b * x + c < 0;", "b,c", real=True)
    assert found.strength == "weakest"
    assert found.text.startswith("(FORALL ")

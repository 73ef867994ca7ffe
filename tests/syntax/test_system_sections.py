"""What the sections of a transition system mean."""

import pytest

import hpilot
from hpilot.logic.build import conjoin, negate
from hpilot.logic.problem import Assertion, Origin, Problem
from hpilot.syntax.loc.reader import read_loc_system
from hpilot.syntax.notation import show_statement
from hpilot.syntax.source import Source

HEADER = """Extension_functions := {(a, 1), (m, 2), (next, 1, 1, pointer), (key, 1, 1, pointer, int)}
Constants := {(x, int), (y, int), (n, int), (on, bool), (h, pointer)} Relations := {(R, 1)}
"""
REST = "\nInitial := x = 0; Invariant := x >= 0;"


def read(text):
    return read_loc_system(Source(text, "p.loc"), False)


def test_the_parts_of_a_system():
    system = read(
        "Ground_Formulas := n > 0 Initial := x = 0; y = 0\n"
        "step up(d) := 0 < d <= n; x' = x + d STEP copy(d, r: real) := y’ = x; Step idle :=\n"
        "Invariant := x >= 0; Invariant behind := y <= x"
    )
    assert {old.name: new.name for old, new in system.state.items()} == {"x": "x'", "y": "y'"}
    assert [(s.name, s.sort.name) for s in system.inputs] == [("d", "Int"), ("r", "Real")]
    assert [symbol.name for symbol in system.parameters] == ["n"]
    changed = {step.name: [symbol.name for symbol in step.changed] for step in system.steps}
    assert changed == {"up": ["x"], "copy": ["y"], "idle": []}
    assert [assertion.origin.label for assertion in system.invariants] == [None, "behind"]
    assert (len(system.initial), system.background.warnings) == (2, ())


@pytest.mark.parametrize(
    ("step", "claim", "follows"),
    [
        ("a'(i) = 1", "(FORALL j). j != i --> a'(j) = a(j)", True),
        ("a'(i) = 1", "a'(i) = a(i)", False),
        ("a'(i) > a(i)", "a'(i + 1) = a(i + 1)", True),
        ("a'(i) = a(n); a'(n) = a(i)", "a'(i) + a'(n) = a(i) + a(n)", True),
        ("m'(i, 0) = 1", "m'(i, 1) = m(i, 1)", True),
        ("NOT(R'[i])", "(R'[i + 1] <--> R[i + 1])", True),
        ("a'(i) = a'(i)", "a'(i) = a(i)", False),
        ("(FORALL j). j < n --> a'(j) = 0", "a'(n) = a(n)", False),
        ("a' = write(write(a, 0, 1), i, 2)", "OR(i = 0, a'(0) = 1)", True),
        ("m' = m", "m'(i, n) = m(i, n)", True),
        ("on' = NOT(on)", "on' != on", True),
        ("if on then x' = 1 else x' = 2", "x' = (if on then 1 else 2)", True),
        ("(FORALL i'). a'(i') = i'", "a'(3) = 3", True),
        # An assignment has no null premises; a condition has them.
        ("(FORALL p). key'(p) = key(next(p))", "key'(h) = key(next(h))", True),
        ("(FORALL p). key'(p) > key(next(p))", "key'(h) > key(next(h))", False),
        ("(FORALL p). key'(p) > 0; h != null", "key'(h) > 0", True),
        # A witness must not become a symbol, which would be the same in each step.
        ("(EXISTS k). (FORALL p). key'(p) < k", "(EXISTS k). (FORALL p). key'(p) < k", True),
    ],
)
def test_what_a_step_says(step, claim, follows):
    system = read(f"{HEADER} Step s(i) := {step}; Step claim(i) := {claim}; {REST}")
    taken, claimed = system.steps
    denial = Assertion(negate(conjoin(a.formula for a in claimed.assertions[:1])), Origin(0, ""))
    problem = Problem("p", [*taken.assertions, denial], system.background.symbols)
    assert hpilot.solve(problem, timeout=60).verdict == ("unsat" if follows else "sat")


def test_a_prime_alone_lets_a_step_change_a_symbol():
    (step,) = read(f"{HEADER} Step s := x' = x'; {REST}").steps
    assert [symbol.name for symbol in step.changed] == ["x"]


def test_an_invariant_keeps_its_quantifiers():
    text = "(FORALL p). (EXISTS q). key(p) < key(q)"
    (invariant, _) = read(f"{HEADER} Step s := x' = 1; Invariant := {text}; {REST}").invariants
    assert show_statement(invariant.formula).endswith("key(p) < key(q)")


def test_a_closure_changes_with_its_field():
    system = read(f"{HEADER} Step s := next'(h) = null; Step t := x' = 1; {REST} next*[h, null];")
    changed = [[symbol.name for symbol in step.changed] for step in system.steps]
    assert changed == [["next", "next*"], ["x"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Step s := x'' = x;", "only one state ahead"),
        ("Step s := x' = 1; Invariant := x' > 0;", "`x'` can stand only in a step"),
        ("Step s(d) := d' = 1;", "`d` is no part of the state"),
        ("Step s := h' = null';", "`null` is no part of the state"),
        ("Step s := a(0)' = 1;", "a prime belongs right after a name"),
        ("Step s := x' := x + 1;", "a step says `x' = x + 1`"),
        ("Step s := a'(0) := 1;", "a step says `x' = x + 1`"),
        ("Step := x' = 1;", "a step needs a name"),
        ("Step s: x' = 1;", "`Step move(i, d) :=`"),
        ("Step s := x' = 1; Step query := x' = 2;", "cannot have the name of a section"),
        ("Step s := x' = 1; Step s := x' = 2;", "there are two steps `s`"),
        ("Step s(d, d) := x' = d;", "`d` cannot name an input"),
        ("Step s(d) := x' = d; Step t := x' = d;", "`d` is an input of the step `s`"),
        ("Constants := {(x', int)} Step s := x' = 1;", "`x'` cannot be declared"),
        ("Step s := x' = 1; Query := x < 0;", "a system has no `Query`"),
        ("Step s := x' = 1; Invariant i(k) := x > k;", "an invariant has no inputs"),
        ("", "a system needs a section `Step`"),
    ],
)
def test_error(text, message):
    with pytest.raises(hpilot.InputError) as caught:
        read(HEADER + text + REST)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Step s := x = x + 1; y' = y;", "the step `s` can never be taken"),
        ("Step s := x = y + 1;", "the step `s` changes nothing"),
        ("Step s := xx' = x + 1;", "`xx` occurs only with a prime"),
        ("Step s := x' = x + d;", "`d` is a parameter"),
        ("Step s := on --> x' = 1;", "gives `x'` a value in some cases only"),
        ("Step s := if on then a'(0) = 1 else a'(1) = 1;", "gives `a'` a value in some cases only"),
        ("Step s := on --> x' = 1, y' = 1;", "the comma after `-->` means `or`"),
        ("Step s := x' = 1; Clauses := y = 2 * x;", "no step changes `y`"),
    ],
)
def test_warning(text, message):
    assert message in "".join(map(str, read(HEADER + text + REST).background.warnings))


def test_a_system_is_no_problem(decide):
    run = decide("Step s := x' = 1;" + REST)
    assert (run.status, run.out) == (2, "")
    assert "p.loc:1:1: error: `Step` makes this file a transition system" in run.err
    assert "hpilot --verify" in run.err

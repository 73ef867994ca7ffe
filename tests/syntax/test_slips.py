"""Legal input that means something else than was meant gets a warning, and correct input none."""

import pytest

import hpilot
from support import ROOT, SHARED, needs_shared

F = "Extension_functions := {(f, 1)} "
LIST = "Extension_functions := {(next, 1, 1, pointer), (key, 1, 1, pointer, int)} "

# A slip, what the warning says, and the nearest correct file.
SLIPS = [
    (
        F + "Query := f(t) > 0.25;",
        "`f` has int values by default",
        "Extension_functions := {(f, 1, 1, int)} Query := f(t) > 0.25;",
    ),
    ("Query := 2 * g(t) < 1 / 3;", "`g` has int values by default", "Query := 2 * g(t) < 3;"),
    (
        F + "Query := f(t) = 0; t < 0.5;",
        "`t` is an int by default",
        F + "Query := f(t) = 0; t < 5;",
    ),
    (LIST + "Query := g = write(nxet, a, b);", "`next`?", LIST + "Query := next' = next;"),
    ("Query := 0 < rate < 1;", "no int lies between", "Query := 0 < rate < 2;"),
    (
        "Query := e > 0; e < 1;",
        "no int lies between",
        "Constants := {(e, real)} Query := e > 0; e < 1;",
    ),
    ("Clauses := (FORALL x). 0 < g(x) < 1;", "no int lies between", "Query := 0 < g(a); g(b) < 1;"),
    (
        F + "Query := m = (a + b) / 2; f(m) = 0;",
        "rules out a remainder",
        F + "Query := m = (a + b) div 2; f(m) = 0;",
    ),
    ("Constants := {(m, int)} Query := a / 2 = m;", "write `div`", "Query := a / 2 = m;"),
    (
        "Constants := {(n, int)} Query := g(n) > 0; Clauses := (FORALL x). g(x) > 0; Query := g(0.5) < 0;",
        "`x` ranges over ints, but `g` is also given reals",
        "Constants := {(n, int)} Query := g(n) > 0; Clauses := (FORALL x: real). g(x) > 0; Query := g(0.5) < 0;",
    ),
    (
        "Constants := {(x, real)} Clauses := (FORALL x). x * x != 2;",
        "does not declare variables",
        "Clauses := (FORALL x: real). x * x != 2;",
    ),
    (
        "Query := t = (h + 1) % n; h > 0;",
        "the remainder is written `a mod b`",
        "Query := t = (h + 1); % n; h > 0;",
    ),
    ("Query := t = h % 2\n;", "`%` starts a comment", "Query := t = h % the head, as before\n;"),
    (
        "Query := t = h%len(q) + 1;",
        "`%` starts a comment",
        "Query := t < h % strictly\n --> t < 0;",
    ),
    (
        LIST + "Query := next(a) != NULL;",
        "`NULL` is an ordinary constant",
        LIST + "Query := next(a) != null;",
    ),
    (
        LIST + "Query := next(a) != nil;",
        "the null pointer is `null`",
        LIST + "Constants := {(nil, pointer)} Query := next(a) != nil;",
    ),
    (
        LIST + "Query := reach[next(a), b];",
        "`next*[x, y]`",
        LIST + "Clauses := (FORALL p). reach[p, next(p)];",
    ),
    (
        LIST + "Clauses := (FORALL p). (EXISTS q). next(q) = p;",
        "`q` may be null",
        LIST + "Clauses := (FORALL p). (EXISTS q). AND(q != null, next(q) = p);",
    ),
    (
        "Query := 0 < limit; limit < 9; limt > 9;",
        "did you mean `limit`?",
        "Query := 0 < minx; minx < 9; miny > 9;",
    ),
    (
        "Constants := {(size, int)} Query := Size > 9;",
        "did you mean `size`?",
        "Query := n > 0; n < N;",
    ),
    (
        F + "Clauses := x <= y --> f(x) <= f(y);",
        "forgotten variable",
        F + "Query := x <= y --> f(x) <= f(y);",
    ),
    (
        F + "Clauses := (FORALL x). x > 0 --> 0 <= f(x), f(x) <= 9;",
        "means `or`",
        F + "Clauses := (FORALL x). x > 0 --> 9 <= f(x), f(x) <= 0;",
    ),
    (
        F + "Clauses := (EXISTS x). x > 0 --> f(x) = 1;",
        "EXISTS usually goes with AND",
        F + "Clauses := (EXISTS x). OR(x > 0, f(x) = 1);",
    ),
    (
        "Query := div(a, 2) = 5;",
        "`a div b`",
        "Base_functions := {(div, 2)} Query := div(a, 2) = 5;",
    ),
]


@pytest.mark.parametrize(("slip", "cause", "correct"), SLIPS)
def test_a_slip_is_named(slip, cause, correct):
    assert cause in "".join(map(str, hpilot.parse(slip).warnings))
    assert hpilot.parse(correct).warnings == ()


def test_a_remainder_that_breaks_the_syntax_is_named():
    with pytest.raises(hpilot.InputError, match=r"1:16: error: `%` starts a comment"):
        hpilot.parse("Query := t = h % n;\n t > 0;")


@needs_shared
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("int_equals_real_quotient", "write `div`"),
        ("int_function_between_fractions", "`duty` has int values by default"),
        ("null_in_capitals", "the null pointer is `null`"),
        ("percent_as_remainder", "`a mod b`"),
    ],
)
def test_the_slips_of_users(name, cause):
    (warning,) = hpilot.load(SHARED / "slips" / f"{name}.loc").warnings
    assert cause in str(warning)


def test_correct_files_get_no_warning():
    folders = [ROOT / "examples", ROOT / "eval", SHARED / "problems", SHARED / "constraints"]
    for path in (path for folder in folders for path in folder.rglob("*.loc")):
        text = path.read_text()
        if "Invariant" not in text and path.name != "case_sensitive_names.loc":  # has `true`
            assert hpilot.load(path, real="-real" in text).warnings == (), path

"""Errors and warnings: each has its place, a caret and a hint."""

import pytest

from support import MONOTONE, SAT


def test_a_whole_message(decide):
    run = decide(MONOTONE + "Query := f(a) <= f(a, b);")
    assert (run.status, run.out) == (2, "")
    assert run.err == (
        "p.loc:3:18: error: `f` takes 1 argument, but is given 2\n"
        "  3 | Query := f(a) <= f(a, b);\n"
        "    |                  ^^^^^^^\n"
        "hint: line 1 declares it with 1; give it the same number everywhere\n"
    )


ERRORS = [
    ("Query := f(a < b;", "1:11: error: this `(` is never closed", "expected `)`"),
    ("Query := a < b);", "1:15: error: this `)` closes nothing", "remove it"),
    (
        "Clauses := a < b;\nQuerry := a < b;",
        "2:1: error: there is no section `Querry`",
        "did you mean `Query`?",
    ),
    ("Clauses := a < b;\nQuery = a < b;", "2:7: error: expected `:=` after `Query`", "write"),
    ("a < b;", "1:1: error: expected the name of a section", "sections"),
    (
        "Relations := {(R, 2)} Query := R(a, b);",
        "1:32: error: `R` is a relation",
        "square brackets",
    ),
    ("Query := R(a, b);", "1:10: error: expected a formula", "square brackets"),
    (
        "Constants := {(p, pointer), (n, int)} Query := p = n;",
        "1:48: error: this compares pointer with int",
        "one sort",
    ),
    (
        "Constants := {(p, pointer)} Query := p <= 1;",
        "1:38: error: expected a number",
        "int or real",
    ),
    (
        MONOTONE + "Query := f(0.5) = 1;",
        "3:12: error: `f` takes int here, but this is real",
        "-real",
    ),
    (
        "Constants := {(p, pionter)} Query := p = p;",
        "1:19: error: there is no sort",
        "did you mean `pointer`?",
    ),
    (
        "Constants := {(p, int), (p, real)} Query := p = p;",
        "1:26: error: `p` is declared twice",
        "line 1",
    ),
    ("Query := (FORALL x). x < a;", "1:10: error: `Query` must be ground", "move the statement"),
    (
        "Query := a < b; f(a) <",
        "1:22: error: the statement ends too early: expected a name",
        "cut short",
    ),
    ("Query := a < b; c", "1:17: error: expected a formula", "cut short"),
    ("Query := a < b\n  b < c;", "2:3: error: unexpected `b`", "`;`"),
    ("Query := a => b;", "1:12: error: `=>` is ambiguous", "`>=`"),
    ("Query := a = 1,5;", "1:16: error: expected a formula", "1.5"),
    (
        "Query := OR(a = b --> b = c, c = d);",
        "1:19: error: an arrow in a list is ambiguous",
        "brackets",
    ),
    (
        "Formulas := ((FORALL x). R[x] --> S[x]);",
        "1:37: error: it is unclear whether",
        "(FORALL x). (A --> B)",
    ),
    ("Query := a < b AND b < a;", "1:16: error: unexpected `AND`", "AND(a, b)"),
    ("Query := a[i] = 1;", "1:10: error: expected a term here", "`a(...)`"),
    ("Query := a^2 = 1;", "1:11: error: unexpected character `^`", "a * a"),
    ("Query := a = if b > 0 then 1;", "1:28: error: expected `else`", "`c --> a`"),
    ("Query := a = if b > 0 1 else 2;", "1:17: error: unexpected `b`", "if c then a else b"),
    ("Query := a = if b > 0 then 1 else 2 < 3;", "1:35: error: expected a term", "`else`"),
    ("Query := a = 0.5 mod 2;", "1:14: error: `mod` takes int", "`/` divides reals"),
    (MONOTONE + "Query := f(a / 2) = 1;", "3:12: error: `f` takes int", "`div`"),
    (MONOTONE + "Query := f = 1;", "3:10: error: `f` needs arguments", "give them"),
    ("Query := f*[a, b];", "1:10: error: `f` is no field", "(f, 1, 1, pointer)"),
    ("Query := f*[a];", "1:13: error: expected two or three cells", "x reaches y"),
    ("Query := a: int;", "1:11: error: unexpected `:`", "(FORALL x: real)"),
    ("Query := a & b;", "1:12: error: unexpected character `&`", "AND"),
    (
        "Interval := 0 <= x <= y; Query := a = a;",
        "1:13: error: expected bounds on one name",
        "0 <= x <= 1",
    ),
    ("", "1:1: error: the file has no formula", "Query"),
    ("% nothing\nRelations := {}\nQuery :=\n", "3:9: error: the file has no formula", "Query"),
    (b"\x7fELF\x02\x01\x01\x00\x00", "1:5: error: this is not a text file", ".loc"),
    ("(declare-const a Int)\n(assert (< a b))", "2:14: error: `b` is not declared", "declare"),
    (
        "(declare-const a Int)\n(assert (+ a 1))",
        "2:9: error: expected Bool, but this is Int",
        "declarations",
    ),
    (
        "(declare-const a Int)\n(assert (< a 1)\n",
        "2:1: error: this `(` is never closed",
        "cut short",
    ),
    ("(asert true)", "1:2: error: there is no command `asert`", "did you mean `assert`?"),
    (
        "(declare-const a Int)(declare-const a Int)",
        "1:37: error: `a` is already declared",
        "another name",
    ),
    ("(push 1)(pop 2)", "1:9: error: cannot pop 2 levels", "push"),
    ("; nothing\n(set-logic ALL)", "2:16: error: the file has no formula", "assert"),
    (
        "(declare-const v (_ BitVec 8))\n(assert (= v w))(check-sat)",
        "2:14: error: `w` is not declared",
        "declare",
    ),
]


@pytest.mark.parametrize(("text", "headline", "hint"), ERRORS)
def test_error(decide, text, headline, hint):
    run = decide(text)
    *_, first, source, carets, last = run.err.splitlines()
    assert (run.status, run.out) == (2, "")
    assert first.startswith(f"p.loc:{headline}")
    assert " | " in source
    assert carets.endswith("^")
    assert last.startswith("hint: ")
    assert hint in last


def test_several_errors_in_one_run(decide):
    run = decide("Relations := {(R, 1)}\nQuery := f(a < b;\n R(a);\n g(a) = g(a, a);\n")
    assert [line[:7] for line in run.err.splitlines() if "error" in line] == [
        "p.loc:2",
        "p.loc:3",
        "p.loc:4",
    ]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "Clauses := (FORALL x). x <= y --> f(x) <= f(y);",
            "1:29: warning: `y` is a constant that occurs in this axiom only",
        ),
        ("Clauses := (FORALL x, y). f(x) <= 0;", "1:23: warning: the variable `y` is never used"),
        (
            "Extension_functions := {(next, 1)} Query := nxet(a) = next(a);",
            "1:45: warning: `nxet` is not declared",
        ),
        ("Query := mod(a, 2) = 5;", "1:10: warning: `mod` is not declared"),
        ("Query := seen(1) = true;", "1:20: warning: `true` is an ordinary constant"),
        ("Constants := {(r, real)} Query := r < m;", "1:39: warning: `m` is an int by default"),
    ],
)
def test_warning(decide, text, warning):
    run = decide(text)
    assert run.status == 0
    assert f"p.loc:{warning}" in run.err


def test_a_clean_file_gets_no_warning(decide):
    assert decide(SAT) == (0, "sat\n", "")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-modle", "p.loc"], "did you mean `-model`?"),
        (["-mod", "p.loc"], "there is no option `-mod`"),
        (["--timeout", "soon", "p.loc"], "expected a positive number"),
        (["-isLocal", "p.loc"], "expected true or false"),
        (["-z3", "-cvc", "p.loc"], "--portfolio"),
        (["--plot", "p.gif", "p.loc"], ".svg or .png"),
        ([], "no input file"),
        (["no/such.loc"], "no/such.loc: error: cannot read this file: no such file"),
    ],
)
def test_bad_usage(cli, words, message):
    run = cli(*words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_json_reports_an_error(decide):
    report = decide("Query := a <", "--json").json
    assert report["verdict"] is None
    assert report["error"].startswith("p.loc:1:12: error")


def test_no_name_steers_the_terminal(decide):
    run = decide(
        "(declare-const |\x1b[2J| Int)(assert (> |\x1b[2J| 0))(check-sat)(get-model)(get-value (|\x1b[2J|))",
        "-prClauses",
    )
    assert "sat\n" in run.out
    assert "\x1b" not in run.out + run.err + decide("Query := \x1b[2J").err

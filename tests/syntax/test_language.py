"""What a `.loc` file means, and how people write it."""

import os
import subprocess
import sys
import zlib

import pytest

import hpilot
from hpilot.syntax.loc import compiled
from hpilot.syntax.loc.tables import compile_grammar, tables
from support import MONOTONE, ROOT, UNSAT

POINTERS = "Extension_functions := {(next, 1, 1, pointer), (key, 1, 1, pointer, int)}\n"
POSITIVE_KEYS = "Clauses := (FORALL p). key(next(p)) > 0;\nQuery := a != null; key(next(a)) = 0;"

MEANINGS = [
    (
        "Base_functions := {(+, 2, 0, int), (plus, 2), (*, 2, 0, real)} Query := plus(_1, _2) = minus(_4, _1);",
        "sat",
    ),
    ("Query := 1 + 2 * 3 - 4 - 1 != 2;", "unsat"),
    ("Query := -a = _-3; a != 3;", "unsat"),
    ("Query := 1 / 3 + 1 / 6 != 0.5;", "unsat"),
    ("Query := a / 0 != b / 0; a = b;", "unsat"),
    ("Query := 1 / 0 = 7; 2 / 0 = 8;", "sat"),
    ("Query := 0 < a < 1;", "unsat"),
    ("Constants := {(a, real)} Query := 0 < a < 1;", "sat"),
    ("Query := a = 0.5;", "sat"),
    ("Query := abs(a) + max(a, b) - min(a, b) < 0;", "unsat"),
    ("Base_functions := {(abs, 1)} Query := abs(a) < 0;", "sat"),
    ("Clauses := (FORALL x). x = a;", "sat"),
    ("Clauses := (FORALL x). x = a; Query := 0 = 0;", "unsat"),
    ("Interval := 0 < x; Query := a = 0;", "unsat"),
    ("Interval := x <= 5; Query := f(a) = 6;", "unsat"),
    ("Interval := 0 <= x <= 1; Formulas := (EXISTS y). y > 1;", "unsat"),
    ("Interval := 0 <= x <= 1; Clauses := (FORALL y). y * y = y;", "sat"),
    ("Constants := {(p, bool)} Query := p; p = false;", "unsat"),
    ("Formulas := (R[a] <--> NOT(R[b])); a = b;", "unsat"),
    ("Clauses := a = b, b = c --> ; --> a = b; Query := b = c;", "unsat"),
    ("Clauses := c >= 1, c < 2; Query := c != 1;", "unsat"),
    ("Clauses := {(EXISTS y). y + y = a} OR b = 1; Query := a = 3; b = 2;", "unsat"),
    ("Clauses := (FORALL x). {x > 0} --> x < 9 --> f(x) = 1; Query := f(3) = 2;", "unsat"),
    ("Clauses := NOT((FORALL t). R[t] --> S[t]); (FORALL t). R[t] --> S[t];", "unsat"),
    ("Formulas := ((FORALL x). R[x] --> S[a]); Query := R[b]; NOT(S[a]);", "sat"),
    ("Query := write(write(a, 1, 5), 2, 6)(1) != 5;", "unsat"),
    ("Query := write(write(a, k, 5), k, 6)(k) != 6;", "unsat"),
    ("Clauses := (FORALL i). write(a, i, i + 1)(0) = a(0);  Query := a(0) = 7;", "unsat"),
    (POINTERS + "Query := update(next, a, b)(c) != next(c); a != c;", "unsat"),
    (POINTERS + POSITIVE_KEYS, "sat"),
    (POINTERS + POSITIVE_KEYS + "next(a) != null;", "unsat"),
    (POINTERS + "Stable := 2;" + POSITIVE_KEYS, "unsat"),
    (POINTERS + "Query := key(a) = 1; key(null) = 2; a = null;", "unsat"),
    (
        "Extension_functions := {(on, 1, 1, pointer#1, pointer#0)} Query := on(t) = null; on(t) != null_0;",
        "unsat",
    ),
    ("Constants := {(a, scalar) (a, scalar), (b, free#2),} Query := a = c; b = d;", "sat"),
    ("Query := A < a; and < true; x' < x;", "sat"),
    ("Extension_functions := {(not, 1)} Query := not(a) = 1;", "sat"),
    ("Query := OR(7 div 2 != 3, -7 div 2 != -4, -7 MOD 2 != 1, 7 mod -2 != 1);", "unsat"),
    ("Query := 1 + 2 * 7 mod 4 * 3 != 7;", "unsat"),
    ("Query := n > 0; a != n * (a div n) + a mod n; n < 3;", "unsat"),
    ("Query := 1 div 0 = 7; 1 mod 0 = 8;", "sat"),
    ("Query := a = if b > 0 then b else if b < 0 then -b else 1; a < 1;", "unsat"),
    ("Query := a = if b > 0, b < 2 then 1 else 2 + 3; b = 1; a != 1;", "unsat"),
    ("Query := a = if (b > 0) then 1 else 0.5; 0 < a; 2 * a < 2;", "sat"),
    ("Query := if a > 0 then b = 1 else b = 2, a = 0; b = 1;", "unsat"),
    ("Constants := {(p, bool)} Query := p = (a > 0); p; a = 0;", "unsat"),
    (POINTERS + "Query := next(a) = if key(a) > 0 then b else c; b = c; next(a) != c;", "unsat"),
    ("Formulas := (EXISTS x: real). 0 < x < 1;", "sat"),
    (
        POINTERS + "Clauses := (FORALL p including null). key(p) > 0; Query := key(null) = 0;",
        "unsat",
    ),
    ("Query := b = write(a, 1, 5); OR(b(1) != 5, b(2) != a(2));", "unsat"),
    (POINTERS + "Query := other = next; other(null) != next(null);", "unsat"),
    # Words that are keywords elsewhere stay names where they always were names.
    ("Query := div(7, 2) = 0; mod(7, 2) = 0; if(1, 2, 3) = 0; reach[a, b];", "sat"),
    ("Query := if - then = else; div * mod = 1; including = 0;", "sat"),
    ("Clauses := (FORALL x) mod(x) > x; (FORALL if) then(if) = if; Query := mod(1) = 1;", "unsat"),
    ("Query := if mod > 0 then div mod 2 = 2 else mod > 0;", "unsat"),
    (
        "Query := Step = 1; Initial = 2; Invariant = Initial + Step Clauses := Invariant = 4",
        "unsat",
    ),
    ("Constants := {(Step, bool)} Query := Step Base := NOT(Step);", "unsat"),
    ("Query := x' = x + 1; x'' = x' + 1; x'' != x + 2;", "unsat"),
]


@pytest.mark.parametrize(("text", "status"), MEANINGS)
def test_meaning(text, status):
    assert hpilot.solve(hpilot.parse(text), check=True).verdict == status


def test_the_tables_that_ship_are_those_of_the_grammar():
    """If not, run `python -m hpilot.syntax.loc.tables`."""
    assert zlib.crc32((ROOT / "hpilot/syntax/loc/grammar.lark").read_bytes()) == compiled.CHECKSUM
    assert tables() == compile_grammar()


def test_a_run_needs_neither_lark_nor_a_cache(tmp_path):
    program = (
        "import hpilot, sys; hpilot.parse('Query := a < b;'); assert 'lark' not in sys.modules"
    )
    homes = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", program], env=os.environ | homes, check=True)
    assert list(tmp_path.iterdir()) == []


TYPED = UNSAT.replace("Query", "% Größe, 東京, мир\nQuery")
SAVED = {
    "utf-8 with a mark": TYPED.encode("utf-8-sig"),
    "utf-16": TYPED.encode("utf-16"),
    "utf-16 with no mark": TYPED.encode("utf-16-be"),
    "latin-1": TYPED.encode("latin-1", "replace"),
    "crlf": TYPED.replace("\n", "\r\n"),
    "cr": TYPED.replace("\n", "\r"),
    "colour codes": f"\x1b[1;32m{TYPED}\x1b[0m",
    "tabs": TYPED.replace(" ", "\t"),
    "no-break spaces": TYPED.replace(" ", "\u00a0"),
    "lower case": TYPED.lower(),
    "upper case": TYPED.upper(),
    "no last semicolon": TYPED.rstrip(";\n"),
    "sections in any order": "Query := a <= b; f(b) < f(a)\n" + MONOTONE,
    "from a pdf": "Clauses := ∀x, y. x ≤ y → f’(y) − f’(x) ≥ 0; Query := b ≥ a; a ≠ b; f'(b) < f’(a)",
    "other spellings": "clauses := (forall x, y). or(not(x =< y), f(x) <= f(y)); QUERY := f(-1.5) > f(_2)",
}


@pytest.mark.parametrize("form", SAVED)
def test_as_people_save_it(decide, form):
    assert decide(SAVED[form], name="mes données 1.loc")[:2] == (0, "unsat\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_smtlib_as_people_save_it(decide, encoding, end):
    text = end.join(["; Größe", "(declare-const\ta\u00a0Int)", "(assert (< a a))", "(check-sat)"])
    assert decide(text.encode(encoding), name="any name.txt")[:2] == (0, "unsat\n")

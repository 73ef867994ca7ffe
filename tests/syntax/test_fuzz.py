"""Whatever a reader is given, it answers with a result or with its own kind of error."""

import re
from contextlib import suppress

from generators import SMT_DECLARATIONS, heap_problem, numeric_problem, smtlib_formulas
from hypothesis import given, settings
from hypothesis import strategies as st
from syntax import test_theories
from syntax.test_language import MEANINGS
from syntax.test_smtlib import SCRIPTS

import hpilot
from hpilot.backends.prover import RawModel
from hpilot.backends.redlog.replies import ReduceError, read_witness, result_of
from hpilot.backends.smt.replies import read_values
from hpilot.logic import sexpr
from hpilot.logic.terms import Symbol
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.models.prover_model import read_prover_model
from hpilot.syntax.loc.reachability import closures_in
from hpilot.syntax.notation import show
from hpilot.syntax.reader import read_problem
from hpilot.syntax.source import Source
from support import ROOT

randoms = st.randoms(use_true_random=True)
many = settings(max_examples=5 * settings().max_examples)
LOC = [path.read_text() for path in sorted((ROOT / "examples").rglob("*.loc"))] + [
    text for text, _ in MEANINGS
]
SMTLIB = [text for text, _ in SCRIPTS]


def mutated(random, texts):
    """One of the texts with a few tokens dropped, swapped or borrowed from another."""
    tokens, spare = (
        re.findall(r"[\w'.!]+|:=|-->|<=|\s+|.", re.sub("%.*", "", random.choice(texts)))
        for _ in "12"
    )
    for _ in range(random.choice([1, 1, 2, 4])):
        at, start = random.randrange(len(tokens) + 1), random.randrange(len(spare))
        tokens[at : at + random.choice([0, 1, 1, 1, 3])] = spare[
            start : start + random.choice([0, 1, 1, 1, 4])
        ]
    return "".join(tokens)


def reads_or_points_at_the_fault(data):
    try:
        problem = read_problem(Source.from_bytes(data, "p"))
    except hpilot.InputError as error:
        assert all(
            fault.line > 0 and fault.column > 0 and "^" in str(fault) for fault in error.diagnostics
        )
    else:
        # The axioms of reachability have too many instances to write out each time.
        assert closures_in(problem.formulas) or hpilot.reduce(problem).smtlib().endswith(
            "(check-sat)\n"
        )


@many
@given(randoms)
def test_loc_reader(random):
    reads_or_points_at_the_fault(mutated(random, LOC).encode())


@many
@given(randoms)
def test_smtlib_reader(random):
    texts = [*SMTLIB, SMT_DECLARATIONS + "".join(f"(assert {f})" for f in smtlib_formulas(random))]
    reads_or_points_at_the_fault(mutated(random, texts).encode())


@many
@given(randoms)
def test_reader_of_other_theories(random):
    assertions = [f"(assert {formula})" for pair in test_theories.MEANINGS for formula in pair]
    reads_or_points_at_the_fault((test_theories.NAMES + mutated(random, assertions)).encode())


@many
@given(st.sampled_from([b"", b"Query := ", b"(assert "]), st.binary() | st.text().map(str.encode))
def test_noise(start, data):
    reads_or_points_at_the_fault(start + data)


@many
@given(st.lists(st.sampled_from([*'(((()))) \n|";#', "ab", "#|", "|#", '""']), max_size=25))
def test_the_fast_reader_of_commands_agrees_with_the_careful_one(pieces):
    def outcome(read):
        found = []
        try:
            found.extend((e, e.start, e.end) for e in read("".join(pieces), 0, 4))
        except sexpr.Malformed as error:
            found.append((str(error), error.offset))
        return found

    assert outcome(sexpr.read_commands) == outcome(sexpr.read)


@given(randoms)
def test_print_and_parse(random):
    text = random.choice([numeric_problem, heap_problem])(random)
    text = re.sub(
        r"(write|update)\((\w+), [^;]*?\)\(|Interval.*|Stable.*",
        lambda m: f"{m[2]}(" if m[2] else "",
        text,
    )
    header = text[: text.index("Clauses")] + "Stable := 9;\nFormulas := "

    def printed(problem):
        return header + ";\n".join(map(show, problem.formulas))

    once = printed(hpilot.parse(text.replace("Clauses", "Stable := 9; Clauses")))
    twice = printed(hpilot.parse(once))  # the first reading may still fold `1/2` and the like
    assert printed(hpilot.parse(twice)) == twice
    assert twice.count("FORALL") == once.count("FORALL")


U = Sort("U")
WANTED = [Symbol("c", (), sort)() for sort in (INT, REAL, BOOL, U)]
VALUES = [
    "((a (- 5)) (b (/ (- 5.0) 2.0)) (c true) (d (as @U_0 U)))",
    "((a 0) (b (root-obj (+ (^ x 2) (- 2)) 2)) (c false) (d U!val!0))",
    "((a 1) (b (_ real_algebraic_number <1*x^2 + (-2), (5/4, 3/2)>)) (c true) (d @const_3))",
]


@many
@given(randoms)
def test_smt_values(random):
    with suppress(ValueError):
        values = read_values(mutated(random, VALUES), WANTED, exact_decimals=True)
        assert [type(values[term]) for term in WANTED[::2]] == [int, bool]


@many
@given(randoms)
def test_smt_models(random):
    f = Symbol("f", (U, INT), REAL)
    text = "((declare-fun U!val!0 () U) (define-fun f ((x U) (y Int)) Real (ite (= x U!val!0) (k y) (root-obj (+ (^ x 2) (- 2)) 2))) (define-fun k ((y Int)) Real (/ 1.0 3.0)))"
    structure = read_prover_model(RawModel(mutated(random, [text]), {"f": f}, {"U": U}), bool)
    assert structure is None or structure.definition(f).body().sort == REAL


@many
@given(randoms)
def test_reduce_replies(random):
    texts = [
        "\r\n1: {{true,\r\n{v1 = ( - 1)/2**(1/3),v2 = sqrt(95)/(4*sqrt(2)) + v1,v3 = 12\\\n3}}}$\r\n1: ",
        "***** pinf",
    ]
    with suppress(ReduceError, ValueError):
        assert all(
            value == value + 0 for value in read_witness(result_of(mutated(random, texts))).values()
        )

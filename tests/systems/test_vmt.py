"""The reader of VMT-LIB."""

import pytest

from hpilot import InputError
from hpilot.syntax.source import Source
from hpilot.systems.reading import read_system
from support import SHARED, needs_shared

COUNTER = """(declare-fun x () Int) (declare-fun x.next () Int) (declare-fun d () Int)
(define-fun .x () Int (! x :next x.next))
(define-fun .init () Bool (! (= x 0) :init true))
(define-fun .trans () Bool (! (and (> d 0) (= x.next (+ x d))) :trans true))
(define-fun .p () Bool (! (>= x 0) :invar-property 0))
"""


def read(text):
    return read_system(Source(text, "s.vmt"))


def names(symbols):
    return [symbol.name for symbol in symbols]


def test_the_parts_of_a_system():
    system = read(COUNTER)
    assert names(system.state) + names(system.state.values()) == ["x", "x.next"]
    assert names(system.inputs) == ["d"]
    assert [part.origin.line for part in (*system.initial, *system.invariants)] == [3, 5]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(declare-fun x.next () Int)", ""),
        (":next x.next", ":next |x.next|"),
        ("(! (= x 0) :init true)", "(let ((z 0)) (! (= x z) :named start :init true))"),
        ("(define-fun .init () Bool (! (= x 0) :init true))", "(assert (! (= .x 0) :init true))"),
        ("(declare-fun d () Int)", "(declare-const d Int) (set-logic ALL) (assert true)"),
    ],
)
def test_spellings(old, new):
    system = read(COUNTER.replace(old, new))
    assert names(system.state) == ["x"]
    assert [part.formula.op for part in system.initial] == ["="]
    assert not system.background.assertions


def test_a_disjunction_of_definitions_names_the_steps():
    steps = """(define-fun up () Bool (= x.next (+ x 1))) (define-fun reset () Bool (= x.next 0))
    (define-fun .trans () Bool (! (or up reset) :trans true))"""
    system = read(COUNTER.replace(COUNTER.splitlines()[3], steps))
    assert [step.name for step in system.steps] == ["up", "reset"]


def test_a_recursive_function_that_reads_the_state_changes_with_it():
    definitions = """(define-fun-rec now ((n Int)) Int (ite (<= n 0) x (now (- n 1))))
    (define-fun-rec zero ((n Int)) Int (ite (<= n 0) 0 (zero (- n 1))))"""
    system = read(COUNTER + definitions)
    assert (names(system.state), names(system.parameters)) == (["x", "now"], ["zero"])


def test_an_input_in_the_property_has_a_value_in_each_state():
    assert names(read(COUNTER.replace("(>= x 0)", "(>= x d)")).state) == ["x", "d"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x.next () Int", "x.next () Real", "2:34: error: `x.next` is not declared with the sorts"),
        (":next x.next", ":next x", "`x` is a state symbol, or the next copy of another"),
        ("(! x :next", "(! (+ x 1) :next", "2:23: error: `:next` needs a declared symbol"),
        ("(>= x 0)", "(>= x.next 0)", "5:1: error: this speaks of `x.next`"),
        (":init true", ":init false", "expected `:init true`"),
        (":next x.next", ":trans true", "`:trans` needs a formula without parameters"),
        (":invar-property", ":live-property", "the system has no `:invar-property`"),
        ("(+ x d)", "(+ x e)", "4:59: error: `e` is not declared"),
        ("(declare-fun d", "(push 1) (declare-fun d", "a system has no `push`"),
        (":trans true))", ":trans true)", "this `(` is never closed"),
    ],
)
def test_faults_have_their_places(old, new, message):
    with pytest.raises(InputError) as caught:
        read(COUNTER.replace(old, new))
    assert message in str(caught.value)


def test_a_misspelt_attribute_is_not_passed_over():
    (warning,) = read(COUNTER.replace(":init", ":inits")).background.warnings
    assert warning.hint == "did you mean `:init`?"
    (warning,) = read(COUNTER + "(define-fun a () Bool (! true :global true))").background.warnings
    assert warning.message == "`:global` has no meaning here"


@needs_shared
def test_no_public_system_is_refused():
    paths = sorted((SHARED / "systems/public").glob("*.vmt"))
    assert all(read_system(Source.from_path(str(path))).steps for path in paths)
    assert len(paths) > 40

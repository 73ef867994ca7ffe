"""Each search on its own, where a fault cannot hide behind another racer."""

import itertools
import random
from contextlib import suppress

import pytest

from hpilot.logic.budget import within
from hpilot.logic.problem import Assertion, Origin
from hpilot.solve.options import Options
from hpilot.syntax.source import Source
from hpilot.systems.checking import first_unproved
from hpilot.systems.obligations import obligations_of
from hpilot.systems.reading import read_system
from hpilot.systems.refutation import shortest_trace
from hpilot.systems.searches import searches_for

FILL = """(declare-fun a () (Array Int Int)) (declare-fun a. () (Array Int Int))
(declare-fun i () Int) (declare-fun i. () Int)
(define-fun .a () (Array Int Int) (! a :next a.)) (define-fun .i () Int (! i :next i.))
(define-fun .init () Bool (! (= i 0) :init true))
(define-fun .trans () Bool (! (and (< i 5000) (= i. (+ i 1)) (= a. (store a i 7))) :trans true))
(define-fun .p () Bool (! (forall ((k Int))
  (=> (and (>= i 5000) (<= 0 k) (<= k %s)) (= (select a k) 7))) :invar-property 0))"""
LOG = """Initial := used = 0; Step note(d) := d >= 0; now' = now + d; at'(used) = now'; used' = used + 1;
Invariant := (FORALL i, j). 0 <= i, i <= j, j < used --> at(i) <= at(j);"""
LOCK = """Extension_functions := {(phase, 1, 1, free, int)}
Initial := taken = 0; (FORALL p). phase(p) = 0;
Step enter(p) := taken = 0; phase(p) = 0; phase'(p) = 1; taken' = 1;
Step leave(p) := phase(p) = 1; phase'(p) = 0; taken' = 0;
Invariant := (FORALL p, q). phase(p) = 1, phase(q) = 1 --> p = q;"""
STRIDES = """Initial := i = 0; j = 0; Step both := i' = i + 2; j' = j + 3;
Invariant := i != 7; i = 10 --> j = 15;"""


def search(text, name):
    system = read_system(Source(text, "system"))
    with within(90).active():
        found = next(s for s in searches_for(system, Options()) if s.name == name).find()
    return system, found


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *itertools.product(["guessing"], [FILL % 4999, LOG, LOCK, STRIDES]),
        *itertools.product(["strengthening"], [FILL % 4999, LOG, LOCK]),
        ("spacer", FILL % 4999),
    ],
    ids=lambda value: value[:13],
)
def test_what_a_search_finds_is_inductive(name, text):
    system, found = search(text, name)
    invariant = [*system.invariants, *(Assertion(part, Origin(0, "")) for part in found)]
    assert found
    with within(90).active():
        assert first_unproved(system, Options(), list(obligations_of(system, invariant))) is None


@pytest.mark.parametrize("name", ["guessing", "strengthening"])
def test_a_search_gives_up_on_a_false_invariant(name):
    assert search(LOG.replace("d >= 0", "d >= -1"), name)[1] is None


@pytest.mark.parametrize("seed", range(5))
def test_a_trace_is_as_short_as_breadth_first_search_says(seed):
    dice = random.Random(seed)
    moves = [(dice.randrange(8), dice.randrange(1, 4), dice.randrange(8)) for _ in range(3)]
    reached, depth = {0: 0}, 0
    while frontier := [x for x, distance in reached.items() if distance == depth]:
        depth += 1
        for x, (least, times, plus) in itertools.product(frontier, moves):
            if x >= least - 3:
                reached.setdefault((times * x + plus) % 11, depth)
    target = max(reached, key=reached.get)
    # A cell and a quantified step, so that the lengths are refuted by instances.
    steps = "".join(
        f"Step s{n} := a(0) >= {least - 3}; (FORALL i). a'(i) = ({times} * a(i) + {plus}) mod 11;"
        for n, (least, times, plus) in enumerate(moves)
    )
    system = read_system(Source(f"Initial := a(0) = 0; {steps} Invariant := a(0) != {target};", ""))
    with within(90).active():
        trace = shortest_trace(system, Options(), lambda _: None)
    assert len(trace.states) - 1 == reached[target]


@pytest.mark.parametrize(("limit", "has_trace"), [(9, True), (10, False)])
def test_the_inputs_of_a_run_keep_to_the_interval(limit, has_trace):
    text = f"""Interval := 0 <= x <= 10; Initial := a = 0; b = 0; Invariant := b = 0;
    Step once(v) := a' = a; b' = if v > {limit} then 1 else a;"""

    def give_up_after_a_step(length):
        if length:
            raise LookupError

    system, trace = read_system(Source(text, "system")), None
    with within(90).active(), suppress(LookupError):
        trace = shortest_trace(system, Options(racers=1), give_up_after_a_step)
    assert (trace is not None) == has_trace

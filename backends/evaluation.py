"""Has a prover compute the operators of base theories, such as bit-vectors and strings."""

from __future__ import annotations

import functools
from contextlib import suppress
from typing import Any

from hpilot.backends.features import features_of
from hpilot.backends.prover import Answer, Task, Verdict
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.backends.smt.printer import Printer
from hpilot.backends.smt.replies import read_values
from hpilot.logic.background import NO_BACKGROUND, Background, Undetermined
from hpilot.logic.budget import OutOfTime, checkpoint, within
from hpilot.logic.build import negate
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.terms import Symbol, Term, constant, make
from hpilot.logic.values import Element, Value
from hpilot.logic.walk import subterms

_SECONDS = 10.0


def compute(term: Term, background: Background = NO_BACKGROUND) -> Value:
    """The value of a closed term with no symbols but those of the background."""
    background = _with_every_universe(term, background)
    if not (term.quantified or background.recursive):
        with suppress(ValueError):
            return _simplified(term, background)
    result = Symbol("result", (), term.sort, hidden=True)()
    found = _answer(Task([make("=", (result, term))], [result], **background._asdict())).values
    if found:
        # An operator that only its prover knows may be left open, as cvc5's `set.choose` is.
        differs = negate(make("=", (constant(found[result], term.sort), term)))
        if _answer(Task([differs], **background._asdict())).verdict == Verdict.UNSAT:
            return found[result]
    raise Undetermined("no prover could compute a value")


def _answer(task: Task) -> Answer:
    for prover in map(prover_named, ("z3", "cvc5")):
        with suppress(OutOfTime), within(_SECONDS).active():
            answer = Meter().ask(prover, task) if prover.command() else None
            if answer and (answer.verdict == Verdict.UNSAT or answer.values is not None):
                return answer
        checkpoint()
    return Answer(Verdict.UNKNOWN)


def _with_every_universe(term: Term, background: Background) -> Background:
    """An infinite sort gets the elements that the term names, and one for all the others."""
    parts = list(subterms([term]))
    universes = dict(background.universes)
    for sort in sorts_within({part.sort for part in parts}):
        if sort.uninterpreted and sort not in universes:
            named = [part.data.number for part in parts if part.op == "value" and part.sort == sort]
            universes[sort] = [Element(sort, n) for n in range(max(named, default=0) + 2)]
    return background._replace(universes=universes)


def _simplified(term: Term, background: Background) -> Value:
    """By a prover within this process, which is far quicker. Raises ValueError if that fails."""
    printer = Printer(background)
    text = printer.text(term)
    if features_of([term]).cvc5_sorts:
        reply = _cvc5_reply(f"(set-logic ALL){printer.take()}(simplify {text})")
    else:
        reply = _z3_reply(f"(push 1){printer.take()}(simplify {text} :max_degree 4096)(pop 1)")
    return read_values(f"((term {reply}))", [term], True, printer)[term]


@functools.lru_cache(maxsize=4096)
def _z3_reply(script: str) -> str:
    import z3

    from hpilot.logic.algebraic import Z3_LOCK

    with Z3_LOCK:
        try:
            return str(z3.Z3_eval_smtlib2_string(_context().ref(), script))
        except z3.Z3Exception as error:
            raise ValueError("Z3 does not know the operator") from error


@functools.lru_cache(maxsize=4096)
def _cvc5_reply(script: str) -> str:
    try:
        import cvc5

        solver = cvc5.Solver(cvc5.TermManager())
        parser, reply = cvc5.InputParser(solver), ""
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "")
        while not (command := parser.nextCommand()).isNull():
            reply += command.invoke(solver, parser.getSymbolManager())
    except (ImportError, RuntimeError) as error:
        raise ValueError("cvc5 does not know the operator") from error
    return reply


@functools.cache
def _context() -> Any:
    import z3

    return z3.Context()

"""The description of Redlog."""

from __future__ import annotations

import re
from contextlib import suppress

from hpilot.backends.lowering import Unsupported, why_unwritable
from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Channel, Stop, Task, Verdict, find_executable
from hpilot.backends.redlog.replies import ReduceError, read_witness
from hpilot.backends.redlog.script import PREAMBLE, Sentence
from hpilot.backends.redlog.session import Session
from hpilot.logic.budget import OutOfTime, within
from hpilot.logic.errors import clipped
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, INT, Element, Value

_WITNESS_SECONDS = 10


class Redlog:
    name = "redlog"
    suffix = ".red"
    install = (
        "install REDUCE from https://reduce-algebra.sourceforge.io and put `redcsl` or `redpsl` on "
        "the PATH, or set HPILOT_REDUCE; `-z3 -real` also decides nonlinear reals"
    )
    quantifiers = True
    functions = False

    def command(self) -> list[str] | None:
        path = find_executable("HPILOT_REDUCE", "redcsl", "redpsl")
        if path is None:
            return None
        return [path] if path.endswith("psl") else [path, "-w", "--no-rcfile", "-b"]

    def version(self, channel: Channel) -> str:
        channel.send("bye;\n")
        while not (match := re.search(r"Reduce \((.*)\)", channel.read_line())):
            pass
        return match[1]

    def unsupported(self, task: Task) -> str | None:
        return why_unwritable(task, Sentence)

    def render(self, task: Task) -> str:
        meaning = "% `true` means that the reduced problem is satisfiable over the reals.\n"
        return f"{meaning}{PREAMBLE}rlqe({Sentence(task.formulas).text});\nend;\n"

    def ask(self, channel: Channel, task: Task) -> Answer:
        sentence = Sentence(task.formulas)
        try:
            session = Session(channel)
            result = session.ask(f"rlqe({sentence.text})")
        except ReduceError as error:
            return Answer(Verdict.UNKNOWN, Stop.CRASHED, f"reported {clipped(str(error))}")
        if result == "false":
            return Answer(Verdict.UNSAT)
        if result != "true":
            return Answer(Verdict.UNKNOWN, detail=f"left a formula: {clipped(result, 80)}")
        if any(term.sort == INT for term in sentence.constants.values()):
            return Answer(Verdict.UNKNOWN, detail="found a real solution, but this needs integers")
        if not task.wanted:
            return Answer(Verdict.SAT, values={})
        lost = suppress(ReduceError, ValueError, Unsupported, Ended, OutOfTime)
        with lost, within(_WITNESS_SECONDS).active():
            return Answer(Verdict.SAT, values=_checked_witness(session, sentence, task))
        return Answer(Verdict.SAT, detail="gave no valid witness")


def _checked_witness(session: Session, sentence: Sentence, task: Task) -> dict[Term, Value]:
    """Redlog's witnesses can be wrong, partial or infinitesimal. Raises ValueError for those."""
    witness = read_witness(session.ask(f"on rlqestdans$\nrlqea({sentence.text})"))

    def decide(formula: Term, *_: object) -> bool:
        return bool(("false", "true").index(session.ask(f"rlqe({Sentence([formula]).text})")))

    structure = Structure(decide)
    numbering: dict[Value, int] = {}
    for name, term in sentence.constants.items():
        value = witness.get(name, 0)
        if term.sort == BOOL:
            value = value > 0
        elif term.sort.uninterpreted:
            value = Element(term.sort, numbering.setdefault(value, len(numbering)))
        structure.define(Definition(term.data, (), {(): value}))
    if not all(structure.evaluate(formula) for formula in task.formulas):
        raise ValueError("the witness is wrong")
    return {term: structure.evaluate(term) for term in task.wanted}

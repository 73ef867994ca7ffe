"""One Z3 process that answers many small questions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hpilot.backends.prover import Channel, Verdict
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter, command_of
from hpilot.backends.smt.dialogue import END_OF_REQUEST, read_reply
from hpilot.backends.smt.printer import Printer
from hpilot.backends.smt.replies import read_values
from hpilot.logic.build import implies
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import BOOL

# In Z3's own count of steps, so that neither a pause nor a busy machine changes an answer.
QUICK, THOROUGH = 60_000, 1_500_000
_BACKSTOP_MILLISECONDS = 4000  # nonlinear arithmetic does not count all its steps
_PREAMBLE = (
    "(set-option :global-declarations true)(set-option :produce-unsat-cores true)"
    f"(set-option :timeout {_BACKSTOP_MILLISECONDS})"
)


class Inconclusive(Exception):
    """Z3 found neither a model nor a refutation."""


class NoSmallModel(Inconclusive):
    """There is no model that grants every wish, and Z3 could not tell whether there are others."""


class Oracle:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._printer = Printer()
        self._printer.add(_PREAMBLE)

    def verdict(self, formulas: Sequence[Term], effort: int = QUICK) -> Verdict:
        if FALSE in formulas or all(formula is TRUE for formula in formulas):
            return Verdict.UNSAT if FALSE in formulas else Verdict.SAT
        with self._holding(formulas):
            return self._check("(check-sat)", effort)

    def model(
        self,
        formula: Term,
        wishes: Sequence[Sequence[Term]],
        firm_wishes: Sequence[Term],
        wanted: Sequence[Term],
    ) -> dict[Term, Term] | None:
        """The values of subterms in a model, or None if there is none. Raises Inconclusive.

        Each wish is a list of ever weaker constraints. Those in the way of a model are given up,
        and the firm ones last.
        """
        if formula is FALSE:
            return None
        ladders = [*wishes, *([wish] for wish in firm_wishes)]
        switches = {part: Symbol("wish", (), BOOL)() for ladder in ladders for part in ladder}
        switched = [implies([switch], part) for part, switch in switches.items()]
        pending = [[self._printer.text(switches[part]) for part in ladder] for ladder in ladders]
        with self._holding([formula, *switched]):
            while True:
                assumed = " ".join(ladder[0] for ladder in pending if ladder)
                verdict = self._check(f"(check-sat-assuming ({assumed}))", THOROUGH)
                if verdict == Verdict.SAT:
                    return self._values(wanted)
                if verdict == Verdict.UNKNOWN:
                    is_first = list(map(len, pending)) == list(map(len, ladders))
                    raise Inconclusive if is_first else NoSmallModel
                core = set(self._reply("(get-unsat-core)").strip("()").split())
                blamed = [n for n, ladder in enumerate(pending) if ladder and ladder[0] in core]
                if not blamed:
                    return None
                for number in [n for n in blamed if n < len(wishes)] or blamed:
                    del pending[number][0]

    @contextmanager
    def _holding(self, formulas: Sequence[Term]) -> Iterator[None]:
        # What the printer declares and asserts on the way must outlast the pop.
        assertions = "".join([f"(assert {self._printer.text(formula)})\n" for formula in formulas])
        self._printer.add(f"(push 1)\n{assertions}")
        try:
            yield
        finally:
            self._printer.add("(pop 1)")

    def _check(self, command: str, effort: int) -> Verdict:
        """After an error the reply is longer than a verdict, and so does not count."""
        reply = self._reply(f"(set-option :rlimit {effort}){command}(set-option :rlimit 0)")
        return Verdict(reply) if reply in ("sat", "unsat") else Verdict.UNKNOWN

    def _values(self, wanted: Sequence[Term]) -> dict[Term, Term]:
        if not wanted:
            return {}
        reply = self._reply(f"(get-value ({' '.join(map(self._printer.text, wanted))}))")
        try:
            values = read_values(reply, wanted, True)
        except ValueError:
            raise Inconclusive from None
        return {term: constant(value, term.sort) for term, value in values.items()}

    def _reply(self, command: str) -> str:
        self._channel.send(f"{self._printer.take()}{command}\n{END_OF_REQUEST}")
        return read_reply(self._channel)


@contextmanager
def consulting(meter: Meter) -> Iterator[Oracle]:
    with meter.running(command_of(prover_named("z3"))) as process:
        yield Oracle(process)

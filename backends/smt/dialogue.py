"""A conversation with an SMT prover, in one round or many."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Channel, RawModel, Stop, Task, Verdict
from hpilot.backends.smt.printer import Printer
from hpilot.backends.smt.replies import read_values
from hpilot.logic.background import Background
from hpilot.logic.budget import OutOfTime
from hpilot.logic.errors import clipped
from hpilot.logic.terms import Term

_END = "end of reply"
# Sent after a request, so that `read_reply` finds the end. cvc5_driver.py waits for this line.
END_OF_REQUEST = f'(echo "{_END}")\n'
_VERDICTS = {str(verdict): verdict for verdict in Verdict}


def read_verdict(channel: Channel) -> Answer:
    while True:
        line = channel.read_line().strip()
        line = re.sub(r"^unknown \([A-Z_]+\)$", "unknown", line)  # cvc5 adds its reason
        if line in _VERDICTS:
            return Answer(_VERDICTS[line], detail="gave up" if line == "unknown" else "")
        # Z3 goes on after an error, and would answer for what is left of the problem.
        if line.startswith("(error"):
            stop = Stop.MEMORY if "out of memory" in line else Stop.CRASHED
            return Answer(Verdict.UNKNOWN, stop, f"reported {clipped(line)}")


def read_reply(channel: Channel) -> str:
    """All that the prover prints for the commands before END_OF_REQUEST."""
    lines = []
    while (line := channel.read_line()).strip('" ') != _END:
        if line.strip() != "success":  # a script may have set `:print-success`
            lines.append(line)
    return "\n".join(lines).strip()


def with_labels(answer: Answer, reply: str) -> Answer:
    """`reply` is that to `get-unsat-core`, and may be an error."""
    match = re.fullmatch(r"\(([^()\"]*)\)", reply)
    return answer._replace(labels=re.findall(r"\|[^|]*\||\S+", match[1])) if match else answer


class Dialogue:
    def __init__(
        self,
        channel: Channel,
        preamble: str,
        exact_decimals: bool,
        background: Background | None = None,
    ) -> None:
        self._channel = channel
        self._exact_decimals = exact_decimals
        self._printer = Printer(background)
        self._printer.add(preamble)

    def add(self, formulas: Iterable[Term]) -> None:
        for formula in formulas:
            self._printer.assertion(formula)

    def check(self, wanted: Sequence[Term], assuming: Sequence[Term] = ()) -> Answer:
        """More formulas may be added afterwards. Those of `assuming` count this once."""
        request = self._value_request(wanted)
        assumed = "".join(f"(assert {self._printer.text(formula)})\n" for formula in assuming)
        opening = f"(push 1)\n{assumed}" if assuming else ""
        self._channel.send(f"{self._printer.take()}{opening}(check-sat)\n")
        answer = read_verdict(self._channel)
        if assuming:
            self._printer.add("(pop 1)")
        if answer.stop != Stop.FINISHED:
            raise Ended(answer.stop, answer.detail)
        if answer.verdict == Verdict.SAT:
            self._channel.send(request + END_OF_REQUEST)
            return self._with_values(answer, read_reply(self._channel), wanted)
        return answer

    def decide(self, task: Task) -> Answer:
        """The whole task at once."""
        if task.core:
            for number, formula in enumerate(task.formulas):
                self._printer.assertion(formula, f"core.{number}")
        else:
            self.add(task.formulas)
        request = self._value_request(() if task.whole_model else task.wanted)
        request += "(get-model)" * task.whole_model
        # A script starts on the first line, so that errors name the user's own lines.
        script = self._printer.take().replace("\n", " ", 1) + (task.script or "")
        self._channel.send(f"{script}\n(check-sat)\n")
        if not (request or task.core):
            self._channel.close_input()
        answer = read_verdict(self._channel)
        if answer.verdict == Verdict.UNSAT:
            request = "(get-unsat-core)" * task.core
        if not request or answer.verdict == Verdict.UNKNOWN:
            return answer._replace(values={} if answer.verdict == Verdict.SAT else None)
        self._channel.send(f"{request}\n{END_OF_REQUEST}")
        self._channel.close_input()
        with suppress(Ended, OutOfTime):  # losing the reply does not lose the verdict
            return self._with_reply(answer, read_reply(self._channel), task)
        return answer

    def _with_reply(self, answer: Answer, reply: str, task: Task) -> Answer:
        if reply.startswith("(error"):
            return answer
        if answer.verdict == Verdict.UNSAT and task.script is not None:
            return with_labels(answer, reply)
        if answer.verdict == Verdict.UNSAT:
            numbers = {int(number) for number in re.findall(r"core\.([0-9]{1,9})", reply)}
            return answer._replace(core=sorted(n for n in numbers if n < len(task.formulas)))
        if task.whole_model:
            return answer._replace(
                raw_model=RawModel(reply, self._printer.names, self._printer.sorts)
            )
        return self._with_values(answer, reply, task.wanted)

    def _with_values(self, answer: Answer, reply: str, wanted: Sequence[Term]) -> Answer:
        if not wanted:
            return answer._replace(values={})
        try:
            values = read_values(reply, wanted, self._exact_decimals, self._printer)
        except ValueError as error:
            return answer._replace(detail=f"gave no exact model ({error})")
        return answer._replace(values=values)

    def _value_request(self, wanted: Sequence[Term]) -> str:
        texts = [self._printer.text(term) for term in wanted]
        return f"(get-value ({' '.join(texts)}))\n" if wanted else ""

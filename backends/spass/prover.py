"""The description of SPASS."""

from __future__ import annotations

import re

from hpilot.backends.lowering import why_unwritable
from hpilot.backends.prover import Answer, Channel, Stop, Task, Verdict, find_executable
from hpilot.backends.spass.dfg import DfgWriter
from hpilot.logic.errors import clipped

_RESULT = "SPASS beiseite: "


class Spass:
    name = "spass"
    suffix = ".dfg"
    install = "run `apt-get install spass`, or set HPILOT_SPASS to the executable"
    quantifiers = True
    functions = True

    def command(self) -> list[str] | None:
        path = find_executable("HPILOT_SPASS", "SPASS")
        return [path, "-Stdin", "-PGiven=0", "-PProblem=0"] if path else None

    def version(self, channel: Channel) -> str:
        channel.send(self.render(Task([])))
        channel.close_input()
        while not (match := re.search(r"SPASS V ?(\S+)", channel.read_line())):
            pass
        return match[1]

    def unsupported(self, task: Task) -> str | None:
        return why_unwritable(task, DfgWriter)

    def render(self, task: Task) -> str:
        return DfgWriter(task.formulas).text()

    def ask(self, channel: Channel, task: Task) -> Answer:
        channel.send(self.render(task))
        channel.close_input()
        while not (line := channel.read_line().strip()).startswith(_RESULT):
            if re.search(r"\berror\b", line, re.IGNORECASE):
                return Answer(Verdict.UNKNOWN, Stop.CRASHED, f"reported {clipped(line)}")
        result = line.removeprefix(_RESULT)
        if result == "Proof found.":
            return Answer(Verdict.UNSAT)
        if result != "Completion found.":
            return Answer(Verdict.UNKNOWN, detail=f"gave up: {clipped(result)}")
        if task.features.arithmetic:
            return Answer(Verdict.UNKNOWN, detail="found no proof, but knows no arithmetic")
        return Answer(Verdict.SAT, detail="gives no model")

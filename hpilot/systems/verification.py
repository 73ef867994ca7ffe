"""What verifying a system found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from hpilot.constraints.constraint import Constraint
from hpilot.logic.problem import Assertion
from hpilot.systems.traces import State, Trace


class Invariant(NamedTuple):
    """An inductive one, with the user's own included: in the input's language, and as one
    SMT-LIB term over the current state."""

    text: str
    smtlib: str

    def __str__(self) -> str:
        return self.text


class Failure(NamedTuple):
    """An obligation that was not proved. With no `step`, it is about the initial states."""

    step: str | None
    clause: str
    line: int


class Verification:
    """The fields of the JSON report; docs/systems.md describes each."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.verdict = "unknown"
        self.method: str | None = None
        self.detail: str | None = None
        self.invariant: Invariant | None = None
        self.failure: Failure | None = None
        self.constraint: Constraint | None = None
        self.safe_steps: int | None = None
        self.seconds = 0.0
        self.warnings: list[str] = []
        self.run: Trace | None = None  # the trace, or the two states of the failure
        self.clauses: Sequence[Assertion] = ()  # those of the invariant

    @property
    def trace(self) -> list[State] | None:
        return self.run.states if self.run is not None and self.verdict == "unsafe" else None

    @property
    def steps(self) -> int | None:
        return None if self.trace is None else len(self.trace) - 1

    def to_json(self) -> dict[str, Any]:
        names = "file verdict method detail steps safe_steps warnings"
        report = {name: getattr(self, name) for name in names.split()}
        report["seconds"] = {"total": round(self.seconds, 4)}
        report["invariant"] = self.invariant and self.invariant._asdict()
        run = self.run.to_json() if self.run else {}
        report |= run if self.verdict == "unsafe" else {"trace": None}
        if self.failure is not None:
            report["failure"] = self.failure._asdict() | {"states": run.pop("trace", None)} | run
        if self.constraint is not None:
            report["constraint"] = self.constraint.to_json()
        return report

    def __str__(self) -> str:
        return "\n".join(map(str, filter(None, (self.verdict, self.invariant, self.run))))

    def __repr__(self) -> str:
        return f"<Verification {self.verdict}: {self.method or self.detail}>"

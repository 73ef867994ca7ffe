"""What a run found, and why."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hpilot.backends.prover import Verdict
from hpilot.logic.problem import Origin

if TYPE_CHECKING:
    from hpilot.models.counterexample import Counterexample
    from hpilot.models.model import Model
    from hpilot.reduce.instances import Instance
    from hpilot.reduce.lemma import Lemma


class RacerReport(NamedTuple):
    """`answer` is about `problem`, the form that the racer works on, such as "reduced"."""

    prover: str
    problem: str
    answer: str
    stop: str
    seconds: float = 0.0
    peak_mb: float = 0.0
    detail: str = ""


class Result:
    """The fields of the JSON report; docs/api.md describes each."""

    def __init__(self, file: str, verdict: Verdict = Verdict.UNKNOWN) -> None:
        self.file = file
        self.verdict = verdict
        self.justification: str | None = None
        self.reason: str | None = None
        self.detail: str | None = None
        self.prover: str | None = None
        self.instances = 0
        self.clauses = 0
        self.seconds: dict[str, float] = {}
        self.fragments: list[str] = []
        self.racers: list[RacerReport] = []
        self.warnings: list[str] = []
        self.model: Model | None = None
        self.candidate: Model | None = None
        self.counterexample: Counterexample | None = None
        self.checked = False
        self.core: list[Origin] | None = None
        self.lemmas: list[str] = []
        self._refutation: Sequence[Instance] = ()
        self._proofs: Sequence[Lemma] = ()

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.file}: warning: {message}")

    def to_json(self) -> dict[str, Any]:
        names = (
            "file verdict justification reason detail prover instances clauses fragments checked"
        )
        report = {name: getattr(self, name) for name in names.split()}
        report["verdict"] = str(self.verdict)
        report["seconds"] = {phase: round(time, 4) for phase, time in self.seconds.items()}
        report["racers"] = [racer._asdict() for racer in self.racers]
        report["warnings"] = self.warnings
        for key, model in (("model", self.model), ("candidate", self.candidate)):
            if model is not None:
                report[key] = {
                    "smtlib": model.smtlib,
                    "values": model.values,
                    "functions": {name: "\n".join(text) for name, text in model.functions.items()},
                    "total": model.total,
                }
        if self.counterexample is not None:
            report["counterexample"] = self.counterexample.to_json()
        if self.core is not None:
            report["core"] = [origin._asdict() for origin in self.core]
        if self.lemmas:
            report["lemmas"] = self.lemmas
        return report

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        from html import escape

        from hpilot.syntax.notation import show_origin

        parts = [self.detail, self.model, self.counterexample, *map(show_origin, self.core or ())]
        text = escape("\n".join(str(part) for part in [*parts, *self.warnings] if part))
        return (
            f"<p><b>{self.verdict}</b> ({self.justification or self.reason})</p><pre>{text}</pre>"
        )

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.justification or self.reason}>"

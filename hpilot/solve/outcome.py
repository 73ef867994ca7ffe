"""What a strategy hands back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from hpilot.backends.prover import Answer, Stop, Verdict

if TYPE_CHECKING:
    from hpilot.logic.structure import Structure
    from hpilot.models.counterexample import Counterexample
    from hpilot.reduce.instances import Instance
    from hpilot.reduce.lemma import Lemma


class Outcome(NamedTuple):
    """`verdict` is about the input, and `answer` about what the prover was given.

    question: equal for two racers that gave their provers the same problem
    structure: the model; with `unknown`, one that is unconfirmed
    refutation: what the prover was given, in one part or in several
    lemmas: what was proved on the way; instances of them have their statements as origins
    not_local: why satisfiable instances showed nothing
    counterexample: with `unknown`, values that satisfy all but some axioms
    """

    verdict: Verdict
    justification: str | None = None
    answer: Answer | None = None
    question: object = None
    instances: int = 0
    clauses: int = 0
    fragments: Sequence[str] = ()
    structure: Structure | None = None
    refutation: Sequence[Sequence[Instance]] = ()
    lemmas: Sequence[Lemma] = ()
    not_local: str = ""
    counterexample: Counterexample | None = None


def given_up(detail: str, stop: Stop = Stop.FINISHED) -> Outcome:
    return Outcome(Verdict.UNKNOWN, answer=Answer(Verdict.UNKNOWN, stop, detail))


UNSUITED = given_up("", Stop.LEFT_OUT)  # the strategy does not apply, and no report names it

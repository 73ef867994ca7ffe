"""Lazy instantiation: solve with few instances, add those that the model violates, repeat.

It ends with `sat` only on a model of every instance, so its verdicts are those of eager solving.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Stop, Verdict
from hpilot.backends.smt.dialogue import Dialogue
from hpilot.ground.on_demand import OnDemand
from hpilot.logic.terms import Term
from hpilot.reduce.instances import Instance, distinct
from hpilot.reduce.purify import Purifier
from hpilot.reduce.violations import Valuation


class LazySearch:
    """`terms` name the reduction's applications, and `given` is what the prover has been told."""

    def __init__(self, instances: OnDemand, purifier: Purifier) -> None:
        self._instances = instances
        self._purifier = purifier
        self._originals = instances.terms
        self.terms = list(map(purifier, self._originals))
        by_name = {name: t for named in purifier.definitions.values() for t, name in named.items()}
        self._purified = {
            o: by_name.get(t) for o, t in zip(self._originals, self.terms, strict=True)
        }
        self.given = list(instances.initial)
        self.sent: set[Term] = set()

    def run(self, dialogue: Dialogue, most_rounds: int | None) -> Answer | None:
        self._send(dialogue, [*self.given, *self._instances.fixed], [])
        for round_number in itertools.islice(itertools.count(1), most_rounds):
            answer = dialogue.check(self.terms)
            if answer.verdict == Verdict.SAT and answer.values is None:  # the rest is unchecked
                return Answer(Verdict.UNKNOWN, detail=answer.detail)
            if answer.verdict != Verdict.SAT or self._is_model(answer, dialogue):
                return answer
            if round_number.bit_count() == 1:  # guesses cost more than a round, so they thin out
                for guess in self._instances.guesses(self._valuation(answer)):
                    formulas = dict.fromkeys([*guess.constraints, *guess.instances()])
                    answer = dialogue.check(self.terms, list(map(self._purifier, formulas)))
                    if answer.values is not None and self._is_model(answer, dialogue):
                        return answer
        return None

    def _valuation(self, answer: Answer) -> Valuation:
        values = answer.values or {}
        return Valuation({o: values[t] for o, t in zip(self._originals, self.terms, strict=True)})

    def _is_model(self, answer: Answer, dialogue: Dialogue) -> bool:
        """If it is none, the prover is told why."""
        valuation = self._valuation(answer)
        found = self._instances.violated(valuation)
        if not found and not valuation.clashes:
            return True
        found, told = list(distinct(found)), len(self.sent)
        self.given += found
        self._send(dialogue, found, self._congruences(valuation.clashes))
        if len(self.sent) == told:
            raise Ended(Stop.CRASHED, "gave a model that breaks its own input")
        return False

    def _congruences(self, pairs: Iterable[tuple[Term, Term]]) -> list[Term]:
        purified = [(self._purified[one], self._purified[other]) for one, other in pairs]
        return [self._purifier.congruence(one, other) for one, other in purified if one and other]

    def _send(self, dialogue: Dialogue, instances: list[Instance], congruences: list[Term]) -> None:
        formulas = [*(self._purifier(instance.formula) for instance in instances), *congruences]
        fresh = [formula for formula in dict.fromkeys(formulas) if formula not in self.sent]
        dialogue.add(fresh)
        self.sent.update(fresh)

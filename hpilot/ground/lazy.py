"""Lazy instantiation: solve with few instances, add those that the model violates, repeat.

It ends with `sat` only on a model of every instance, so its verdicts are those of eager solving.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterable, Iterator

from hpilot.backends.process import Ended
from hpilot.backends.prover import Answer, Stop, Verdict
from hpilot.backends.smt.dialogue import Dialogue
from hpilot.logic.terms import TRUE, Term
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import Instance, Instantiator, distinct, expand
from hpilot.reduce.purify import Purifier
from hpilot.reduce.reduced import fixed_part
from hpilot.reduce.seeds import Relations
from hpilot.reduce.violations import Valuation, violated

_MOST_PER_ROUND = 2000


class LazySearch:
    """`terms` name the reduction's applications, and `given` is what the prover has been told."""

    def __init__(self, reduction: Reduction, purifier: Purifier) -> None:
        self._purifier = purifier
        self._originals = reduction.terms.applications
        self.terms = list(map(purifier, self._originals))
        by_name = {name: t for named in purifier.definitions.values() for t, name in named.items()}
        self._purified = {
            o: by_name.get(t) for o, t in zip(self._originals, self.terms, strict=True)
        }
        self._makers = [Instantiator(s) for s in reduction.schemas if len(s.blocks) > 1 and s.size]
        single = expand([s for s in reduction.schemas if len(s.blocks) == 1], simplify=True)
        self.fixed = fixed_part(reduction)
        self.given = [*single, *distinct(self._seeds())]
        self.sent: set[Term] = set()

    def fork(self) -> LazySearch:
        """Another racer's search. The work so far is shared, since threads share one core."""
        search = copy.copy(self)
        search.given, search.sent = list(self.given), set()
        return search

    def run(self, dialogue: Dialogue, most_rounds: int | None) -> Answer | None:
        self._send(dialogue, [*self.given, *self.fixed], [])
        for round_number in itertools.islice(itertools.count(1), most_rounds):
            answer = dialogue.check(self.terms)
            if answer.verdict == Verdict.SAT and answer.values is None:  # the rest is unchecked
                return Answer(Verdict.UNKNOWN, detail=answer.detail)
            if answer.verdict != Verdict.SAT or self._is_model(answer, dialogue):
                return answer
            if round_number.bit_count() == 1:  # hunches cost more than a round, so they thin out
                for hunch in self._hunches(self._valuation(answer)):
                    answer = dialogue.check(self.terms, assuming=hunch)
                    if answer.values is not None and self._is_model(answer, dialogue):
                        return answer
        return None

    def _seeds(self) -> Iterator[Instance]:
        relations = Relations([fact.formula for fact in self.fixed])
        for maker in self._makers:
            blocks = maker.schema.blocks
            if len(blocks) == 2 and blocks[0].rows == blocks[1].rows:
                yield from map(maker.instance, relations.pairs(blocks[0].rows))

    def _valuation(self, answer: Answer) -> Valuation:
        values = answer.values or {}
        return Valuation({o: values[t] for o, t in zip(self._originals, self.terms, strict=True)})

    def _is_model(self, answer: Answer, dialogue: Dialogue) -> bool:
        """If it is none, the prover is told why."""
        valuation = self._valuation(answer)
        found = [
            maker.instance(choice)
            for maker in self._makers
            for choice in itertools.islice(violated(maker.schema, valuation), _MOST_PER_ROUND)
        ]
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

    def _hunches(self, valuation: Valuation) -> Iterator[list[Term]]:
        """The first hunch of every axiom together, then the second, and so on."""
        makers = [(m, m.schema.shortcut) for m in self._makers if m.schema.shortcut is not None]
        for hunches in itertools.zip_longest(*(s.hunches(valuation) for _, s in makers)):
            formulas: list[Term] = []
            for (maker, _), hunch in zip(makers, hunches, strict=True):
                constraints, pairs = hunch or ((), ())
                formulas += [*constraints, *(maker.instance(pair).formula for pair in pairs)]
            yield [self._purifier(f) for f in dict.fromkeys(formulas) if f is not TRUE]

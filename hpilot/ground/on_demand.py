"""A reduction's instances on demand: the likely ones first, then those that a model violates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from hpilot.logic.terms import TRUE, Term
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import Instance, Instantiator, distinct, expand
from hpilot.reduce.reduced import fixed_part
from hpilot.reduce.seeds import Relations
from hpilot.reduce.violations import Valuation, violated

_MOST_PER_ROUND = 2000
_FEW_INSTANCES = 16  # of one axiom: choosing among them would cost more than it saves


class Guess(NamedTuple):
    """Further constraints under which a few instances settle the axioms. A model that satisfies
    them is a model; that none does shows nothing."""

    constraints: list[Term]
    choices: list[tuple[Instantiator, tuple[int, ...]]]

    def instances(self) -> list[Term]:
        made = (maker.instance(choice).formula for maker, choice in self.choices)
        return [formula for formula in made if formula is not TRUE]


class OnDemand:
    """`fixed` is the query, and `initial` the instances to start with."""

    def __init__(self, reduction: Reduction) -> None:
        self.terms = reduction.terms.applications
        self._makers = [Instantiator(s) for s in reduction.schemas if len(s.blocks) > 1 and s.size]
        single = expand([s for s in reduction.schemas if len(s.blocks) == 1], simplify=True)
        self.fixed = fixed_part(reduction)
        self.initial = [*single, *distinct(self._seeds())]

    def violated(self, valuation: Valuation, most: int = _MOST_PER_ROUND) -> list[Instance]:
        """Of those that may be missing from `initial`; at most so many of each axiom."""
        return [
            maker.instance(choice)
            for maker in self._makers
            for choice in itertools.islice(violated(maker.schema, valuation), most)
        ]

    def guesses(self, valuation: Valuation) -> Iterator[Guess]:
        """The first guess of every axiom together, then the second, and so on."""
        makers = [(m, m.schema.shortcut) for m in self._makers if m.schema.shortcut is not None]
        for parts in itertools.zip_longest(*(s.guesses(valuation) for _, s in makers)):
            guess = Guess([], [])
            for (maker, _), part in zip(makers, parts, strict=True):
                if part is not None:
                    guess.constraints.extend(formula for formula in part[0] if formula is not TRUE)
                    guess.choices.extend((maker, pair) for pair in part[1])
            yield guess

    def _seeds(self) -> Iterator[Instance]:
        if not self._makers:
            return
        relations = Relations([fact.formula for fact in self.fixed])
        for maker in self._makers:
            blocks = maker.schema.blocks
            if maker.schema.size <= _FEW_INSTANCES:
                yield from maker.all_instances()
            elif len(blocks) == 2 and blocks[0].rows == blocks[1].rows:
                yield from map(maker.instance, relations.pairs(blocks[0].rows))

"""Purification: each application is named by a constant, and congruence is spelt out."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator

from hpilot.logic.budget import checkpoint
from hpilot.logic.build import Rewriter, build, build_unsimplified
from hpilot.logic.terms import TRUE, Symbol, Term, make
from hpilot.preprocess.clausify import Clausifier


class Purifier:
    """`definitions` maps each function to its purified applications and their names."""

    def __init__(self, names: Clausifier, functions: Container[Symbol]) -> None:
        self.definitions: dict[Symbol, dict[Term, Term]] = {}
        self._names = names
        self._functions = functions
        self._rewrite = Rewriter(self._step, make)

    def __call__(self, term: Term) -> Term:
        return self._rewrite(term) if self._functions else term

    def _step(self, term: Term) -> Term:
        if term.op != "app" or term.data not in self._functions:
            return term
        name = self._names.fresh("e", (), term.sort)()
        self.definitions.setdefault(term.data, {})[term] = name
        return name

    def congruence(self, one: Term, other: Term, simplify: bool = True) -> Term:
        """Purification forgets that f is a function; these clauses say so again. With them the
        result is equisatisfiable with the instances (H-PILoT paper, Theorem 1)."""
        builder, names = build if simplify else build_unsimplified, self.definitions[one.data]
        pairs = zip(one.args, other.args, strict=True)
        premises = [builder("not", (builder("=", pair, None),), None) for pair in pairs]
        return builder("or", (*premises, builder("=", (names[one], names[other]), None)), None)

    def all_congruences(self, simplify: bool) -> Iterator[Term]:
        for applications in self.definitions.values():
            for pair in itertools.combinations(applications, 2):
                checkpoint()
                if (clause := self.congruence(*pair, simplify)) is not TRUE:
                    yield clause

"""Models that are periodic from some point on, for axioms about neighbours such as
`tick[t] --> tock[t + 1]`.

A sequence of finitely many states comes back to one of them (the pigeonhole principle), so if it
can go on for ever it can do so in a loop. With the loop's length fixed, finitely many instances
say all. They are only a guess at a model: it counts once the whole input is checked in it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hpilot.induction.dialogues import Dialogues
from hpilot.induction.recurrences import recurrences
from hpilot.logic.background import Decide
from hpilot.logic.build import (
    Rewriter,
    at_most,
    build,
    equal,
    ite,
    less,
    negate,
    shifted,
    substitute,
)
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT
from hpilot.logic.walk import applications, subterms
from hpilot.models.completion import structure_of
from hpilot.reduce.violations import Valuation

_LONGEST_LOOP = 12
_MOST_INSTANCES = 3000
_SECONDS = 2.0


class Lasso(NamedTuple):
    """The values from `low` up to just before `high` are free. The first `period` of them repeat
    below, and the last above."""

    low: int
    high: int
    period: int

    def folded(self, x: Term) -> Term:
        """The free point that x has its value from."""

        def looped(start: int) -> Term:
            return shifted(build("mod", (shifted(x, -start), constant(self.period, INT))), start)

        below, above = less(x, constant(self.low, INT)), at_most(constant(self.high, INT), x)
        if self.high - self.low == self.period:
            return looped(self.low)
        return ite(below, looped(self.low), ite(above, looped(self.high - self.period), x))


class Lassos:
    """`is_suited` if each axiom applies functions of one int to its variables plus numerals."""

    def __init__(self, clauses: Sequence[Clause]) -> None:
        self._facts = [clause.body for clause in clauses if not clause.variables]
        axioms = [clause for clause in clauses if clause.variables]
        self._functions = {function for axiom in axioms for function in axiom.functions}
        self._axioms = list(map(_without_symbolic_guards, axioms))
        self.is_suited = (
            not any(clause.body.quantified for clause in clauses)
            and all(map(_is_about_neighbours, self._axioms))
            and any(map(recurrences, axioms))
        )

    def candidates(self, dialogues: Dialogues, decide: Decide) -> Iterator[Structure]:
        """The lengths that the axioms suggest go first, each without a stem and then with one."""
        offsets = [[_offset(call) for call in axiom.patterns] or [0] for axiom in self._axioms]
        reach = max(max(map(abs, some)) for some in offsets)
        spans = {max(some) - min(some) for some in offsets} - {0}
        edges = [0, *(edge for axiom in self._axioms for edge in _edges(axiom))]
        likely = sorted({factor * span for span in spans for factor in (1, 2)})
        for period in dict.fromkeys([*likely, *range(1, _LONGEST_LOOP + 1)]):
            stem = reach + period
            for lasso in (
                Lasso(0, period, period),
                Lasso(min(edges) - stem, max(edges) + 2 * stem, period),
            ):
                window = range(min(lasso.low, *edges) - stem, max(lasso.high, *edges) + stem)
                size = sum(len(window) ** len(axiom.variables) for axiom in self._axioms)
                if size <= _MOST_INSTANCES and (
                    found := self._model(lasso, window, dialogues, decide)
                ):
                    yield found

    def _model(
        self, lasso: Lasso, window: range, dialogues: Dialogues, decide: Decide
    ) -> Structure | None:
        def fold(term: Term) -> Term:
            is_call = term.op == "app" and term.data in self._functions
            return term.data(lasso.folded(term.args[0])) if is_call else term

        points = [constant(number, INT) for number in window]
        instances = (
            substitute(axiom.body, dict(zip(axiom.variables, row, strict=True)))
            for axiom in self._axioms
            for row in itertools.product(points, repeat=len(axiom.variables))
        )
        formulas = list(dict.fromkeys(map(Rewriter(fold), [*self._facts, *instances])))
        values = dialogues.check(formulas, applications(formulas), _SECONDS).values
        if values is None:
            return None
        structure = structure_of(Valuation(values).tables, decide)
        for function in self._functions:
            structure.define(_looping(structure.definition(function), lasso))
        structure.forget_values()
        return structure


def _looping(known: Definition, lasso: Lasso) -> Definition:
    function: Symbol = known.symbol
    place = lasso.folded(known.parameters[0])
    cases = [
        (equal(place, constant(point, INT)), value)
        for (point,), listed in sorted(known.table.items())
        if (value := constant(listed, function.sort)) is not known.default
    ]
    return Definition(function, known.parameters, {}, cases, known.default)


def _without_symbolic_guards(axiom: Clause) -> Clause:
    """It then says more, and says the same in every period."""
    return axiom.with_literals(
        literal
        for literal in axiom.literals
        if not (literal.free and applications([literal])) or Clause([literal], ()).patterns
    )


def _is_about_neighbours(axiom: Clause) -> bool:
    about = [literal for literal in axiom.literals if Clause([literal], ()).patterns]
    outside_calls = subterms(about, lambda term: term.op != "app")
    return (
        all(variable.sort == INT for variable in axiom.variables)
        and not any(term.op == "var" for term in outside_calls)
        and all(call.data.domain == (INT,) and _is_shift(call.args[0]) for call in axiom.patterns)
    )


def _is_shift(index: Term) -> bool:
    return Linear.of(index).atoms == dict.fromkeys(index.free, 1) and len(index.free) == 1


def _offset(call: Term) -> int:
    return int(Linear.of(call.args[0]).offset)


def _edges(axiom: Clause) -> Iterator[int]:
    """The numerals at which a guard changes."""
    for guard in filter(None, (Comparison.of(negate(literal)) for literal in axiom.literals)):
        if [atom.op for atom in guard.left.atoms] == ["var"]:
            yield int(guard.left.solved_for(*guard.left.atoms).offset)

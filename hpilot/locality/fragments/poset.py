"""Monotone functions over a partial order (Sofronie-Stokkermans, CADE 2005).

The finite order embeds in its Dedekind-MacNeille completion, which is a lattice. There a
function is extended by the join of its known values below.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.shapes import literal_key
from hpilot.logic.build import equal, negate
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import FALSE, Symbol, Term
from hpilot.logic.values import BOOL, Element, Sort
from hpilot.logic.walk import has_distinct_variables

_LARGEST_TABLE = 40_000

_Cut = frozenset[Element]


class Poset(Fragment):
    """`clauses` are all that have a term of the sort with a variable in it."""

    name = "monotone over a partial order"

    def __init__(self, clauses: Sequence[Clause], sort: Sort) -> None:
        symbols = list(dict.fromkeys(f for clause in clauses for f in clause.functions))
        orders = [f for f in symbols if f.sort == BOOL and f.domain == (sort, sort)]
        super().__init__(clauses, symbols)
        if len(orders) != 1 or len(symbols) == 1:
            raise Misfit(clauses[0], "it is not about functions over one order")
        self._sort, self._order = sort, orders[0]
        self.order_axioms = [clause for clause in clauses if self._law(clause)]
        self._monotone = {c: self._ends(c) for c in clauses if c not in self.order_axioms}
        if len(set(map(self._law, self.order_axioms))) < 3:
            why = (
                f"`{self._order.name}` is not stated to be reflexive, transitive and antisymmetric"
            )
            raise Misfit(clauses[-1], why, "add the missing axioms, if they hold", nearness=3)

    def _law(self, clause: Clause) -> str | None:
        if len(clause.variables) > 3 or any(v.sort != self._sort for v in clause.variables):
            return None
        r, keys = self._order, set(map(literal_key, clause.literals))
        for variables in itertools.permutations(clause.variables):
            x, y, z = (*variables, *variables, *variables)[:3]
            name, literals = [
                ("reflexive", [r(x, x)]),
                ("antisymmetric", [negate(r(x, y)), negate(r(y, x)), equal(x, y)]),
                ("transitive", [negate(r(x, y)), negate(r(y, z)), r(x, z)]),
            ][len(variables) - 1]
            if keys == set(map(literal_key, literals)):
                return name
        return None

    def _ends(self, clause: Clause) -> Sequence[Term]:
        """The f(x) and f(y) of `R[x, y] --> R[f(x), f(y)]`."""
        for literal in clause.literals:
            if literal.data is self._order and all(side.op == "app" for side in literal.args):
                low, high = literal.args
                if (
                    low.data is high.data
                    and set(low.data.domain) == {self._sort}
                    and has_distinct_variables(low)
                    and has_distinct_variables(high)
                    and low.free.isdisjoint(high.free)
                    and set(clause.literals) - {literal}
                    == set(map(negate, map(self._order, low.args, high.args)))
                ):
                    return literal.args
        why = "over an order, only its three axioms and plain monotonicity are known to be local"
        raise Misfit(clause, why, nearness=2 if len(self.order_axioms) >= 3 else 0)

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        cells = terms.cells(self._sort)
        return [
            Schema(clause, [Block(end.args, terms.points(end.data)) for end in ends])
            for clause, ends in self._monotone.items()
        ] + [Schema(c, [Block([v], cells) for v in c.variables]) for c in self.order_axioms]

    def complete(self, structure: Structure) -> None:
        known = structure.universe(self._sort)
        below = {
            b: frozenset(a for a in known if structure.call(self._order, (a, b))) for b in known
        }
        cuts = {cut: element for element, cut in below.items()}
        widest = max(2, *(len(function.domain) for function in self.functions))
        pending = [frozenset(known), *(one & other for one in cuts for other in cuts)]
        while pending and len(cuts) ** widest <= _LARGEST_TABLE:
            if (cut := pending.pop()) not in cuts:
                cuts[cut] = Element(self._sort, len(cuts))
                pending += [cut & other for other in below.values()]
        for function in self.functions:
            table = structure.definition(function).table
            definition = Definition(function, parameters_for(function), table)
            structure.define(definition if pending else self._extended(definition, cuts, structure))
        if not pending:
            structure.universes[self._sort] = sorted(cuts.values())

    def _extended(
        self, known: Definition, cuts: dict[_Cut, Element], structure: Structure
    ) -> Definition:
        function: Symbol = known.symbol
        if function is self._order:
            pairs = {(cuts[a], cuts[b]): True for a in cuts for b in cuts if a <= b}
            return Definition(function, known.parameters, pairs, (), FALSE)
        table = {}
        for point in itertools.product(cuts, repeat=len(function.domain)):
            under = {
                v for p, v in known.table.items() if all(map(frozenset.__contains__, point, p))
            }
            join = min((cut for cut in cuts if under <= cut), key=len)
            table[tuple(cuts[cut] for cut in point)] = cuts[join]
        return Definition(
            function, known.parameters, table, (), structure.definition(function).default
        )

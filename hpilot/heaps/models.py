"""Small heaps in which every axiom is checked, for problems whose sets and fields are values.

Such a model must hold every set and every field over its cells, which is too much to search for.
So the operations are defined (interpretation.py), the prover finds only the values of the
program's variables, and then each axiom is confirmed for all sets and fields at once.
"""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

from hpilot.finite.clauses import is_listable
from hpilot.finite.expansion import MOST_INSTANCES, Engine, count_instances, instances_of
from hpilot.heaps.containers import observers_of, without_markers
from hpilot.heaps.interpretation import Interpretation
from hpilot.heaps.tables import Tables
from hpilot.logic.background import Decide
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import conjoin, disjoin, equal, implies, negate, substitute
from hpilot.logic.carriers import Carriers
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import BOOL, Sort, array_sort
from hpilot.logic.walk import subterms


def _as_tables(observers: Mapping[Sort, Symbol], clauses: Sequence[Clause]) -> Carriers | None:
    """Each container as an array over cells. None if the clauses have sorts beyond that."""
    tables = {
        sort: array_sort(read.domain[read.domain[0] == sort], read.sort)
        for sort, read in observers.items()
    }
    # A table may hold sets, but no deeper nesting is tried, which also rules out cycles.
    entries = {table.arguments[1] for table in tables.values()} & tables.keys()
    sorts = {term.sort for term in subterms(clause.body for clause in clauses)}
    is_suited = (
        all(table.arguments[0].uninterpreted for table in tables.values())
        and all(tables[sort].arguments[1] not in tables for sort in entries)
        and all(is_listable(sort) or sort.numeric for sort in sorts)
    )
    return Carriers(tables) if tables and is_suited else None


class HeapSearch:
    """`goal` are those of the `clauses` that have no variable for a container or a number."""

    @classmethod
    def of(cls, given: Sequence[Clause], engine: Engine) -> HeapSearch | None:
        clauses, markers = without_markers(given)
        observers = observers_of(clauses)
        carriers = _as_tables(observers, clauses)
        return cls(clauses, markers, observers.values(), carriers, engine) if carriers else None

    def __init__(
        self,
        clauses: Sequence[Clause],
        markers: Iterable[Symbol],
        observers: Iterable[Symbol],
        carriers: Carriers,
        engine: Engine,
    ) -> None:
        self.clauses = [clause.with_literals(map(carriers, clause.literals)) for clause in clauses]
        self.goal = [c for c in self.clauses if all(is_listable(v.sort) for v in c.variables)]
        self._markers = list(map(carriers.symbol, markers))
        self._carriers = carriers
        self._engine = engine._replace(features=engine.features._replace(bit_vectors=True))
        self._meaning = Interpretation(self.clauses, list(map(carriers.symbol, observers)))
        self._terms = list(subterms(clause.body for clause in self.clauses))
        self._sorts = [s for s in sorts_within(t.sort for t in self._terms) if s.uninterpreted]

    def candidate(self, size: int, decide: Decide) -> Structure | None:
        """A model of the goal with so many cells, in which the axioms are yet to be checked."""
        definitions = self._meaning.definitions(size)
        tables = Tables(size, definitions)
        cells = {sort: tables.cells(sort) for sort in self._sorts}
        ranges = {**cells, BOOL: [FALSE, TRUE]}
        refuse_if_too_many(count_instances(self.goal, ranges), "instances", MOST_INSTANCES)
        points = list(dict.fromkeys(self._unknowns(definitions, ranges)))
        with self._engine.expanding(tables) as prover:
            prover.add(fact for point in points for fact in tables.in_range(point))
            prover.add(_symmetry_breaking([point for point in points if not point.args], cells))
            prover.add(tables.scalars(clause.formula)[0] for clause in self.goal)
            if not prover.is_satisfiable():
                return None
            # The cells come first, so that they keep their numbers.
            terms = [*itertools.chain(*cells.values()), *(t for p in points for t in (p, *p.args))]
            values = prover.values(list(dict.fromkeys(s for t in terms for s in tables.scalars(t))))
        structure = Structure(decide)
        structure.carriers = self._carriers
        structure.universes = {sort: [cell.data for cell in cells[sort]] for sort in cells}
        structure.definitions = definitions
        for marker in self._markers:
            definitions[marker] = Definition(marker, parameters_for(marker), {}, (), TRUE)
        for point in points:
            value, *place = (tables.value(term, values) for term in (point, *point.args))
            if place:
                structure.definition(point.data).table[tuple(place)] = value
            else:
                structure.definition(point.data).default = constant(value, point.sort)
        return structure

    def _unknowns(
        self, defined: Mapping[Symbol, Definition], ranges: Mapping[Sort, Sequence[Term]]
    ) -> Iterator[Term]:
        """The applications whose values the prover chooses."""
        for term in self._terms:
            if term.op == "app" and term.data not in defined:
                if all(map(is_listable, term.data.domain)):
                    term = term.data(*parameters_for(term.data))
                if all(is_listable(variable.sort) for variable in term.free):
                    yield from instances_of(term, ranges)

    def checks(self, structure: Structure) -> Iterator[tuple[Clause, bool]]:
        """Whether each clause holds in a candidate: the goal first, and then the cheapest."""
        structure.in_dependency_order([c.body for c in self.clauses])  # fills in the defaults
        tables = Tables(len(structure.universe(self._sorts[0])), structure.definitions)
        cells = {sort: tables.cells(sort) for sort in self._sorts}
        in_order = sorted(self.clauses, key=lambda c: (c not in self.goal, len(c.variables)))
        with self._engine.expanding(tables, incremental=True) as prover:
            for clause in in_order:
                if clause in self._meaning.settled:
                    yield clause, True
                    continue
                witnesses = {v: Symbol(v.data, (), v.sort, hidden=True)() for v in clause.variables}
                facts = [
                    *tables.scalars(negate(substitute(clause.body, witnesses))),
                    *(fact for witness in witnesses.values() for fact in tables.in_range(witness)),
                    *_symmetry_breaking(
                        [*witnesses.values()], cells, _named_cells(clause, structure)
                    ),
                ]
                yield clause, not prover.allows(conjoin(facts))


def _symmetry_breaking(
    terms: Sequence[Term], cells: Mapping[Sort, Sequence[Term]], named: Container[Term] = ()
) -> Iterator[Term]:
    """Cells that are not `named` are interchangeable. So the terms may as well use them in order:
    a term equals such a cell only if an earlier term equals the cell before it."""
    for sort, every in cells.items():
        own = [term for term in terms if term.sort == sort]
        for before, cell in itertools.pairwise(cell for cell in every if cell not in named):
            for count, term in enumerate(own):
                yield implies([equal(term, cell)], disjoin(equal(t, before) for t in own[:count]))


def _named_cells(clause: Clause, structure: Structure) -> set[Term]:
    """The cells that occur in the clause, or in the definitions on which it rests."""
    bodies = (
        structure.definition(f).body() for f in structure.in_dependency_order(clause.literals)
    )
    return {term for term in subterms([clause.body, *bodies]) if term.op == "value"}

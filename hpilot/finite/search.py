"""The search for a model in which every uninterpreted sort is small.

Each sort gets a few constants, which may coincide. The clauses are expanded over them, and every
function must lead back to them. A model of that satisfies every clause, whatever its shape.
To find none shows nothing.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from hpilot.finite.clauses import is_first_order, is_listable
from hpilot.finite.expansion import MOST_INSTANCES, Engine, Expander, count_instances, instances_of
from hpilot.logic.background import Decide
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import disjoin, equal, implies, negate
from hpilot.logic.datatypes import parts_of, sorts_within
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Structure, Table, parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms
from hpilot.models.completion import structure_of

Sizes = Mapping[Sort, int]


def has_finite_search(formulas: Sequence[Term]) -> bool:
    """Whether every variable can be expanded, and no array or record can hide an element."""
    terms = list(subterms(formulas))
    sorts = sorts_within(term.sort for term in terms)
    return (
        all(is_listable(term.sort) for term in terms if term.op == "var")
        and is_first_order(formulas)
        and not any(part.uninterpreted for sort in sorts for part in parts_of(sort))
        and any(sort.uninterpreted for sort in sorts)
    )


class ModelSearch:
    """The `nulls` are numbered first among the elements."""

    def __init__(
        self, clauses: Sequence[Clause], engine: Engine, decide: Decide, nulls: Iterable[Term] = ()
    ) -> None:
        self._clauses = clauses
        self._engine = engine
        self._decide = decide
        terms = list(subterms([*nulls, *(clause.body for clause in clauses)]))
        self._sorts = list(dict.fromkeys(term.sort for term in terms if term.sort.uninterpreted))
        # A function on listable sorts has a whole table. Any other counts only where it is applied.
        applied = [term for term in terms if term.op == "app"]
        tabled = dict.fromkeys(t.data for t in applied if all(map(is_listable, t.data.domain)))
        self._patterns = [function(*parameters_for(function)) for function in tabled]
        self._patterns += [term for term in applied if term.data not in tabled]

    def first_model(self) -> Structure | None:
        """After each failure, the smallest of the sorts in the unsat core grow by one element.
        None if the core names no sort, since then no size can help."""
        sizes = dict.fromkeys(self._sorts, 1)
        while isinstance(found := self._attempt(sizes), list):
            if not found:
                return None
            least = min(sizes[sort] for sort in found)
            sizes |= {sort: least + 1 for sort in found if sizes[sort] == least}
        return found

    def ever_smaller_models(self) -> Iterator[Structure]:
        """In the last, no sort can shrink unless another grows."""
        if (model := self.first_model()) is None:
            return
        yield model
        for sort in self._sorts if self._sorts[1:] else ():  # a lone sort has grown one by one
            while (sizes := {s: len(model.universe(s)) for s in self._sorts})[sort] > 1:
                found = self._attempt(sizes | {sort: sizes[sort] - 1})
                if isinstance(found, list):
                    break
                yield (model := found)

    def _attempt(self, sizes: Sizes) -> Structure | list[Sort]:
        """A model within the sizes, or else the sorts whose limits stand in its way."""
        cells = {
            sort: [Symbol("cell", (), sort, hidden=True)() for _ in range(size)]
            for sort, size in sizes.items()
        }
        ranges: dict[Sort, Sequence[Term]] = {**cells, BOOL: (FALSE, TRUE)}
        refuse_if_too_many(count_instances(self._clauses, ranges), "instances", MOST_INSTANCES)
        closed = {sort: Symbol("closed", (), BOOL, hidden=True)() for sort in sizes}
        with self._engine.expanding(Expander(cells.__getitem__), cores=True) as prover:
            prover.add(self._closure(ranges, closed))
            prover.add(clause.formula for clause in self._clauses)
            if len(sizes) == 1:  # all smaller sizes have failed
                (own,) = cells.values()
                prover.add(negate(equal(*pair)) for pair in itertools.combinations(own, 2))
            prover.assume(closed.values())
            if not prover.is_satisfiable():
                core = prover.unsat_core()
                return [sort for sort in sizes if closed[sort] in core]
            points = [point for term in self._patterns for point in instances_of(term, ranges)]
            arguments = (argument for point in points for argument in point.args)
            members = itertools.chain(*cells.values())
            values = prover.values(list(dict.fromkeys([*members, *arguments, *points])))
        tables: dict[Symbol, Table] = {}
        for point in points:
            place = tuple(values[argument] for argument in point.args)
            tables.setdefault(point.data, {})[place] = values[point]
        structure = structure_of(tables, self._decide)
        structure.universes = {s: sorted({values[cell] for cell in cells[s]}) for s in sizes}
        return structure

    def _closure(
        self, ranges: Mapping[Sort, Sequence[Term]], closed: Mapping[Sort, Term]
    ) -> Iterator[Term]:
        """That each function leads back into the cells, if its sort's switch in `closed` is on.

        Cells are interchangeable, so the n-th constant may as well be among the first n of them.
        """
        constants = dict.fromkeys(closed, 0)
        for pattern in self._patterns:
            if (sort := pattern.sort) in closed:
                constants[sort] += not pattern.args
                choices = ranges[sort] if pattern.args else ranges[sort][: constants[sort]]
                among = disjoin(equal(pattern, cell) for cell in choices)
                yield Clause([implies([closed[sort]], among)], ()).formula

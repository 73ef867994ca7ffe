"""Finds the levels: takes off one group of clauses after another, from the top down.

See NOTE(levels). Fragments with no side condition go first, since their `sat` needs no more
work and their instances miss no refutation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from hpilot.locality.fragment import Fragment, Misfit
from hpilot.locality.fragments.arrays import ArrayProperty, arrays_of
from hpilot.locality.fragments.finite import FiniteRange, FiniteSort
from hpilot.locality.fragments.injective import Injective
from hpilot.locality.fragments.monotone import Monotone
from hpilot.locality.fragments.periodic import Periodic
from hpilot.locality.fragments.pointers import Pointer
from hpilot.locality.fragments.pointwise import Pointwise
from hpilot.locality.fragments.poset import Poset
from hpilot.locality.fragments.slope import Slope
from hpilot.locality.fragments.strict import StrictlyMonotone
from hpilot.locality.fragments.unrecognised import Unrecognised
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.logic.budget import checkpoint
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Symbol
from hpilot.logic.values import Sort

_SMALL_RANGE = 256
_LARGE_RANGE = 10_000
_LONG_CHAIN = 50

Key = TypeVar("Key")
_Index = dict[Key, dict[Clause, None]]


class Planner:
    """With `declared_levels`, only the top declared level is taken, and as a whole.
    With `keep_base`, clauses of the base theory are left for the prover."""

    def __init__(
        self,
        terms: GroundTerms,
        *,
        declared_levels: bool = False,
        arrays_first: bool = False,
        keep_base: bool = False,
    ) -> None:
        self._terms = terms
        self.clauses: dict[Clause, None] = {}
        self._declared_levels = declared_levels
        self._arrays_first = arrays_first
        self._keep_base = keep_base
        self._by_function: _Index[Symbol] = {}
        self._by_sort: _Index[Sort] = {}
        self._ever_by_sort: _Index[Sort] = {}
        self._untried: dict[int, dict[Symbol, None]] = {}  # by level
        self._in_vain: set[object] = set()  # attempts that would only fail again
        self._alone: dict[Symbol, Fragment] = {}
        self._misfits: dict[Clause, Misfit] = {}

    def add(self, clause: Clause) -> None:
        self.clauses[clause] = None
        for function in clause.functions:
            self._by_function.setdefault(function, {})[clause] = None
            self._touch(function)
        for sort in _free_sorts(clause):
            self._by_sort.setdefault(sort, {})[clause] = None
            self._ever_by_sort.setdefault(sort, {})[clause] = None

    def remove(self, clause: Clause) -> None:
        del self.clauses[clause]
        for function in clause.functions:
            _discard(self._by_function, function, clause)
            self._touch(function)
        for sort in _free_sorts(clause):
            _discard(self._by_sort, sort, clause)

    def forget(self, clause: Clause) -> None:
        """Remove a clause that an equivalent one replaces."""
        self.remove(clause)
        for sort in _free_sorts(clause):
            _discard(self._ever_by_sort, sort, clause)

    def _touch(self, function: Symbol) -> None:
        self._alone.pop(function, None)
        self._untried.setdefault(function.level, {})[function] = None

    @property
    def top_level(self) -> int:
        return max((function.level for function in self._by_function), default=0)

    def plain_fragment(self) -> Fragment | None:
        """The axioms of one function, if they are local with no side condition."""
        if self._arrays_first and any(self._array_groups()):
            return None
        while self._untried:
            level = max(self._untried)
            function, _ = self._untried[level].popitem()
            if not self._untried[level]:
                del self._untried[level]
            if function in self._by_function and (fragment := self._fit_alone(function)):
                self._alone[function] = fragment
                if self._goes_first(fragment):
                    return fragment
        return next(filter(self._goes_first, self._alone.values()), None)

    def _goes_first(self, fragment: Fragment) -> bool:
        return fragment.is_plain and not fragment.conditions and self._admits(fragment)

    def other_fragment(self) -> Fragment | None:
        return next(filter(self._admits, self._other_fragments()), None)

    def unrecognised(self, base_too: bool, pointer_sorts: Sequence[Sort]) -> Fragment | None:
        level = self.top_level
        functions = [f for f in self._by_function if f.level == level and level > 0]
        if functions:
            functions, clauses = self._component(functions[0], self._same_level(level))
        else:
            functions, clauses = list(self._by_function), list(self.clauses) if base_too else []
        if not clauses:
            return None
        misfits = [self._misfits[clause] for clause in clauses if clause in self._misfits]
        fallback = Misfit(clauses[0], "it fits no fragment that is known to be local")
        nearest = max([fallback, *misfits], key=lambda misfit: misfit.nearness)
        return Unrecognised(clauses, functions, nearest, pointer_sorts)

    def _other_fragments(self) -> Iterator[Fragment]:
        yield from self._array_groups()
        for sort in list(self._by_sort):
            yield from self._sort_groups(sort)
        yield from self._ranges(_SMALL_RANGE)
        if self._declared_levels:
            level = self.top_level
            for function in [f for f in self._by_function if f.level == level]:
                functions, clauses = self._component(function, self._same_level(level))
                yield from self._attempt(Pointwise, clauses, functions)
        yield from sorted(self._alone.values(), key=lambda fragment: -fragment.functions[0].level)
        yield from self._ranges(_LARGE_RANGE)

    def _admits(self, fragment: Fragment) -> bool:
        if not (self._declared_levels or self._keep_base):
            return True
        level = max(clause.level for clause in fragment.clauses)
        if level == 0:
            return not self._keep_base
        if not self._declared_levels:
            return True
        takes_all = isinstance(fragment, ArrayProperty | FiniteRange | FiniteSort | Pointer | Poset)
        used = {function for clause in fragment.clauses for function in clause.functions}
        others = used.difference(fragment.functions)
        return level == self.top_level and (takes_all or all(f.level < level for f in others))

    def _fit_alone(self, function: Symbol) -> Fragment | None:
        clauses = list(self._by_function[function])
        attempts = (
            self._attempt(Pointwise, clauses, [function]),
            self._attempt(Monotone, clauses, function),
            self._attempt(Slope, clauses, function),
            self._attempt(Injective, clauses, function, self._spoken_of_elsewhere),
            self._attempt(StrictlyMonotone, clauses, function),
            self._attempt(Periodic, clauses, function),
        )
        return next((fragment for attempt in attempts for fragment in attempt), None)

    def _array_groups(self) -> Iterator[Fragment]:
        seen: set[Symbol] = set()
        for function in sorted(self._by_function, key=lambda f: -f.level):
            if function not in seen:
                functions, clauses = self._component(function, arrays_of)
                # A part of a group may fit where the whole does not, but trying each is quadratic.
                seen.update(functions if len(functions) > _LONG_CHAIN else ())
                yield from self._attempt_once(ArrayProperty, tuple(clauses), tuple(functions))

    def _sort_groups(self, sort: Sort) -> Iterator[Fragment]:
        """These fragments drop members of the sort, or add some."""
        if self._terms.is_part_of_another(sort):
            return
        own = list(self._by_sort[sort])
        yield from self._attempt(FiniteSort, own, sort)
        if not self._spoken_of_elsewhere(sort, own):
            yield from self._attempt(Poset, own, sort)
        sorts, clauses = _closure(
            sort, self._by_sort, lambda c: [v.sort for v in c.variables if v.sort.uninterpreted]
        )
        if not any(map(self._terms.is_part_of_another, sorts)):
            yield from self._attempt(Pointer, clauses, sorts)

    def _ranges(self, most_instances: int) -> Iterator[Fragment]:
        for clause in list(self.clauses):
            yield from self._attempt_once(FiniteRange, clause, most_instances)

    def _attempt_once(
        self, recognise: Callable[..., Fragment], *arguments: object
    ) -> Iterator[Fragment]:
        if (attempt := (recognise, *arguments)) not in self._in_vain:
            if found := list(self._attempt(recognise, *arguments)):
                yield from found
            else:
                self._in_vain.add(attempt)

    def _attempt(
        self, recognise: Callable[..., Fragment], *arguments: object
    ) -> Iterator[Fragment]:
        checkpoint()
        try:
            fragment = recognise(*arguments)
        except Misfit as misfit:
            known = self._misfits.setdefault(misfit.clause, misfit)
            if misfit.nearness > known.nearness:
                self._misfits[misfit.clause] = misfit
        else:
            yield fragment

    def _spoken_of_elsewhere(self, sort: Sort, clauses: Sequence[Clause]) -> bool:
        """Whether any other axiom, even one already taken off, could depend on the sort's size."""
        has_others = not self._ever_by_sort.get(sort, {}).keys() <= set(clauses)
        return has_others or self._terms.is_part_of_another(sort)

    def _component(
        self, function: Symbol, linked: Callable[[Clause], Iterable[Symbol]]
    ) -> tuple[list[Symbol], list[Clause]]:
        return _closure(function, self._by_function, linked)

    @staticmethod
    def _same_level(level: int) -> Callable[[Clause], Iterable[Symbol]]:
        return lambda clause: [f for f in clause.functions if f.level == level]


def _closure(
    start: Key, index: _Index[Key], linked: Callable[[Clause], Iterable[Key]]
) -> tuple[list[Key], list[Clause]]:
    keys, seen = [start], {start}
    clauses: dict[Clause, None] = {}
    for key in keys:
        for clause in index[key]:
            if clause not in clauses:
                clauses[clause] = None
                fresh = [other for other in dict.fromkeys(linked(clause)) if other not in seen]
                seen.update(fresh)
                keys += fresh
    return keys, list(clauses)


def _free_sorts(clause: Clause) -> list[Sort]:
    return list(dict.fromkeys(t.sort for t in clause.open_terms if t.sort.uninterpreted))


def _discard(index: _Index[Key], key: Key, clause: Clause) -> None:
    del index[key][clause]
    if not index[key]:
        del index[key]

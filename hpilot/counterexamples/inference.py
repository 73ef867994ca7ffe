"""Finds the sorts that a verifier's encoding has erased, by unification."""

from __future__ import annotations

from hpilot.logic.values import Sort


class Clash(Exception):
    """Something has two sorts, or none that is known."""


class SortClasses:
    """Classes of things that have the same sort. A sort stands for its class."""

    def __init__(self) -> None:
        self._parents: dict[object, object] = {}

    def merge(self, one: object, other: object) -> None:
        one, other = self._root(one), self._root(other)
        if one != other:
            if isinstance(one, Sort) and isinstance(other, Sort):
                raise Clash
            child, root = (other, one) if isinstance(one, Sort) else (one, other)
            self._parents[child] = root

    def sort(self, thing: object) -> Sort:
        root = self._root(thing)
        if not isinstance(root, Sort):
            raise Clash
        return root

    def _root(self, thing: object) -> object:
        while thing in self._parents:
            thing = self._parents[thing]
        return thing

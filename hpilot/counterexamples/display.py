"""Values as a programmer reads them: `[3, 0]`, `{1, 2}`, `Cons(1, Nil)`, `{size = 1, top = 0}`."""

from __future__ import annotations

from hpilot.definitions.interpretation import Interpretation
from hpilot.definitions.proofs import Exact
from hpilot.definitions.sorts import Record
from hpilot.logic.literals import split_array
from hpilot.logic.stores import as_stores
from hpilot.logic.terms import FALSE, TRUE, Term, constant
from hpilot.logic.values import BOOL, INT
from hpilot.syntax.notation import show

_LONGEST_LIST = 16


class Display:
    def __init__(self, interpretation: Interpretation, exact: Exact) -> None:
        self._exact = exact
        self._interpretation = interpretation

    def text(self, value: Term) -> str:
        """Of an evaluated term."""
        if value.sort.is_array:
            return self._map(value)
        if value.op != "construct":
            return show(value)
        shape, name = self._interpretation.shape_of(value.sort), str(value.data.name)
        if isinstance(shape, Record):
            return self._record(value, shape)
        fields = ", ".join(map(self.text, value.args))
        name = name if shape is None else name.rstrip("!")
        return f"{name}({fields})" if fields else name

    def _record(self, record: Term, shape: Record) -> str:
        names = [observer.name for observer in shape.observers]
        parts = record.args[: len(names)]
        if len(parts) == 1:
            return self.text(parts[0])
        for items, length in (parts, parts[::-1]) if len(parts) == 2 else ():
            while length.op == "construct" and len(length.args) == 1:  # a machine integer
                length = length.args[0]
            is_indexed = items.sort.is_array and items.sort.arguments[:-1] == (INT,)
            is_length = length.op == "value" and length.sort == INT and length.data >= 0
            if is_indexed and is_length and shape.invariants:
                return self._list(items, length.data)
        texts = list(map(self.text, parts))
        if len(set(names)) < len(names):  # a heap, with a part for each type of field
            return f"({', '.join(texts)})"
        return f"{{{', '.join(map('{} = {}'.format, names, texts))}}}"

    def _list(self, items: Term, length: int) -> str:
        places = (constant(place, INT) for place in range(min(length, _LONGEST_LIST)))
        shown = [self.text(self._exact.access("select", (items, place))) for place in places]
        return f"[{', '.join(shown + [f'... {length} in all'] * (length > _LONGEST_LIST))}]"

    def _map(self, array: Term) -> str:
        indices, cell_sort = array.sort.arguments[:-1], array.sort.arguments[-1]
        places = self._exact.all_values(indices[0]) if len(indices) == 1 else None
        otherwise = None
        if places is None:
            cells, base = split_array(as_stores(self._exact.finished(array)))
            if base.op != "const":
                return show(base if not cells else self._exact.finished(array))
            places = sorted((constant(*point, *indices) for point in cells), key=_order)
            otherwise = self._exact(base.args[0])
        entries = [(place, self._exact.access("select", (array, place))) for place in places]
        if cell_sort == BOOL and otherwise in (None, FALSE):
            return f"{{{', '.join(self.text(place) for place, cell in entries if cell is TRUE)}}}"
        rows = [f"{self.text(place)} -> {self.text(cell)}" for place, cell in entries]
        rows += [f"else -> {self.text(otherwise)}"] if otherwise else []
        return f"[{', '.join(rows)}]"


def _order(index: Term) -> tuple[object, ...]:
    return (index.data,) if index.sort == INT else (show(index),)

"""Draws heaps, orders and other relations. Graphviz places the boxes and routes the arrows around
them, and the states before and after a step share those places."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from hpilot.logic.errors import clipped, printable
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.values import BOOL, Element, Value
from hpilot.models.heap import Heap, histories

COLOURS = ("#1f6fb2", "#d1495b", "#2a9d58", "#8e5ea2", "#e08e0b", "#555555")
_MOST_NODES = 30
_LONGEST_LINE = 26
# In points, as Graphviz counts. The font has a fixed width, so a box can be sized beforehand.
_FONT, _LETTER, _LINE, _PADDING = 9, 5.5, 12, 7

Edge = tuple[Element, Element]


class _Arrows(NamedTuple):
    caption: str
    edges: list[Edge]
    is_order: bool = False


class _Line(NamedTuple):
    text: str
    colour: str = "#222222"
    weight: str = "normal"


class Drawing:
    """One panel, or two for before and after. `size` is that of each, in inches."""

    def __init__(
        self,
        heap: Heap,
        cells: Sequence[Element],
        arrows: Mapping[str, _Arrows],
        value_text: Callable[[Value], str],
    ) -> None:
        self._heap, self._arrows, self._value_text = heap, arrows, value_text
        self._cells, self._left_out = cells[:_MOST_NODES], len(cells[_MOST_NODES:])
        data = [name for name, values in heap.fields.items() if not _is_link(values)]
        groups = histories([*arrows, *data, *heap.variables, *heap.sets])
        changing = [group for group in groups if len(group) > 1]
        # Variables like x_1 and x_2 need not be two states, unless something else changes too.
        if any(group[0] not in heap.variables or "'" in group[-1] for group in changing):
            self.states = {"before": [g[0] for g in groups], "after": [g[-1] for g in groups]}
        else:
            self.states, changing = {"": list(itertools.chain(*groups))}, []
        self._skipped = [printable(name) for group in changing for name in group[1:-1]]
        self._data = data
        self._lay_out()

    def _edges(self, names: Sequence[str]) -> Iterator[tuple[int, _Arrows, Edge]]:
        """A field has the same number, and so the same colour, in each state."""
        for number, name in enumerate(name for name in names if name in self._arrows):
            arrows = self._arrows[name]
            yield from ((number, arrows, e) for e in arrows.edges if set(e) <= set(self._cells))

    def _text(self, cell: Element, names: Sequence[str]) -> list[_Line]:
        heap = self._heap
        variables = [printable(name) for name in names if heap.variables.get(name) == cell]
        lines = [_Line(clipped(self._value_text(cell), _LONGEST_LINE), "#667788")]
        lines += [_Line(line, weight="bold") for line in _wrapped(variables)]
        for name in (name for name in names if name in self._data and cell not in heap.nulls):
            if (value := heap.fields[name].get(cell)) is not None:
                text = f"{printable(name)}: {self._value_text(value)}"
                lines.append(_Line(clipped(text, 2 * _LONGEST_LINE)))
        return lines

    def _lay_out(self) -> None:
        from pygraphviz import AGraph

        has_order = any(arrows.is_order for arrows in self._arrows.values())
        graph = AGraph(directed=True, strict=False, rankdir="BT" if has_order else "LR")
        graph.graph_attr.update(nodesep=0.45, ranksep=0.6)
        graph.node_attr.update(shape="box", fixedsize=True, label="")
        numbers = {cell: number for number, cell in enumerate(self._cells)}
        for cell, number in numbers.items():
            texts = [self._text(cell, names) for names in self.states.values()]
            width = max(len(line.text) for text in texts for line in text) * _LETTER
            height = max(map(len, texts)) * _LINE
            graph.add_node(
                number, width=(width + 2 * _PADDING) / 72, height=(height + _PADDING) / 72
            )
        routes = {}
        for names in self.states.values():
            for number, arrows, edge in self._edges(names):
                if (number, edge) not in routes:
                    ends, ranks = map(numbers.get, edge), arrows.is_order or not has_order
                    routes[number, edge] = (*ends, f"{number}")
                    graph.add_edge(*routes[number, edge], constraint=str(ranks).lower())
        graph.layout("dot")
        self._routes = {key: graph.get_edge(*edge).attr["pos"] for key, edge in routes.items()}
        nodes = {cell: graph.get_node(number).attr for cell, number in numbers.items()}
        self._boxes = {
            cell: (*_point(node["pos"]), float(node["width"]) * 72, float(node["height"]) * 72)
            for cell, node in nodes.items()
        }
        self._width, self._height = map(float, graph.graph_attr["bb"].split(",")[2:])
        notes = max(len(self._notes(names)) for names in self.states.values())
        self.size = (max(4.5, self._width / 72 + 1.0), self._height / 72 + 1.5 + notes * 0.2)

    def _notes(self, names: Sequence[str]) -> list[str]:
        sets = (self._heap.set_line(n, self._value_text) for n in names if n in self._heap.sets)
        notes = [*sets, *[f"{self._left_out} more elements are not drawn"] * bool(self._left_out)]
        if self._skipped and names is self.states["after"]:
            notes.append(f"not drawn: {', '.join(self._skipped)}")
        return [clipped(note, 55) for note in notes]

    def draw(self, state: str, axes: Any) -> None:
        names = self.states[state]
        for cell, (x, y, width, height) in self._boxes.items():
            corner = (x - width / 2 + 3, y - height / 2 + 3)
            box = FancyBboxPatch(corner, width - 6, height - 6, "round,pad=3", edgecolor="#7d93a8")
            box.set_facecolor("#eeeeee" if cell in self._heap.nulls else "#f3f7fb")
            axes.add_patch(box)
            lines = self._text(cell, names)
            for number, (text, colour, weight) in enumerate(lines):
                level = y + ((len(lines) - 1) / 2 - number) * _LINE
                font = {"family": "monospace", "size": _FONT, "weight": weight}
                axes.text(x, level, text, ha="center", va="center", color=colour, **font)
        for number, _, edge in self._edges(names):
            _draw_arrow(axes, self._routes[number, edge], COLOURS[number])
        captions = [self._arrows[name].caption for name in names if name in self._arrows]
        keys = [axes.plot([], [], color=colour)[0] for colour in COLOURS[: len(captions)]]
        if keys:  # a caption that began with `_` would be left out
            place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2}
            axes.legend(
                keys,
                [f" {c}" for c in captions],
                title=state,
                frameon=False,
                title_fontsize=12,
                **place,
            )
        else:
            axes.set_title(state)
        notes = "\n".join(self._notes(names))
        axes.text(0.5, 0, notes, transform=axes.transAxes, ha="center", va="top", size=_FONT)
        axes.set(xlim=(-20, self._width + 20), ylim=(-8, self._height + 8), aspect="equal")
        axes.axis("off")


def drawings(
    problem: Problem, structure: Structure, value_text: Callable[[Value], str]
) -> Iterator[Drawing]:
    """As many as it takes to give each kind of arrow its own colour."""
    heap = Heap(problem, structure)
    cells = dict.fromkeys(heap.cells)
    arrows = {
        name: _Arrows(_caption(name), [e for e in values.items() if e[0] not in heap.nulls])
        for name, values in heap.fields.items()
        if _is_link(values)
    }
    for symbol in map(structure.carriers.symbol, () if heap.has_tables else problem.symbols):
        if symbol.sort == BOOL and [sort.uninterpreted for sort in symbol.domain] == [True, True]:
            sides = [structure.universe(sort) for sort in symbol.domain]
            with suppress(Undetermined):
                pairs = itertools.product(*(side[:_MOST_NODES] for side in sides))
                edges = [pair for pair in pairs if structure.call(symbol, pair)]
                arrows[symbol.name] = _relation(symbol.name, edges, sides[0][:_MOST_NODES])
    cells |= dict.fromkeys(end for found in arrows.values() for _, end in found.edges)
    groups = histories(arrows)
    for first in range(0, max(len(groups), bool(cells)), len(COLOURS)):
        chosen = {
            name: arrows[name] for group in groups[first : first + len(COLOURS)] for name in group
        }
        yield Drawing(heap, list(cells), chosen, value_text)


def _is_link(values: Mapping[Element, Value]) -> bool:
    return any(isinstance(value, Element) for value in values.values())


def _caption(name: str) -> str:
    return clipped(printable(name), _LONGEST_LINE)


def _relation(name: str, edges: list[Edge], members: Sequence[Element]) -> _Arrows:
    """Of an order, only the edges of its Hasse diagram."""
    above = {low: {high for start, high in edges if start == low != high} for low in members}
    loops = sum(low == high for low, high in edges)
    is_order = (
        loops in (0, len(members))
        and all(high in above and above[high] <= above[low] for low, high in edges if low != high)
        and (loops or any(above[high] for _, high in edges))
    )
    if not is_order:
        return _Arrows(_caption(name), edges)
    covering = [(a, b) for a, b in edges if a != b and not any(b in above[c] for c in above[a])]
    remark = "Hasse diagram" if covering else "only from each to itself"
    return _Arrows(f"{_caption(name)} ({remark})", covering, is_order=True)


def _wrapped(names: Sequence[str]) -> list[str]:
    lines: list[str] = []
    for name in (clipped(name, _LONGEST_LINE) for name in names):
        if lines and len(lines[-1]) + len(name) + 2 <= _LONGEST_LINE:
            lines[-1] += f", {name}"
        else:
            lines.append(name)
    return lines


def _point(text: str) -> tuple[float, float]:
    x, y = text.split(",")[-2:]
    return float(x), float(y)


def _draw_arrow(axes: Any, route: str, colour: str) -> None:
    """A route is the tip of the arrow, and then the control points of a Bézier spline."""
    tip, *points = map(_point, route.replace("\\\n", "").split())
    curve = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])
    axes.add_patch(PathPatch(curve, fill=False, color=colour, linewidth=1.3))
    (x, y), across = points[-1], ((tip[1] - points[-1][1]) / 3, (points[-1][0] - tip[0]) / 3)
    corners = [tip, (x + across[0], y + across[1]), (x - across[0], y - across[1])]
    axes.add_patch(Polygon(corners, color=colour, linewidth=0))

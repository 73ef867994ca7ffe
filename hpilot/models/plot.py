"""Pictures of a model: curves, bars, and graphs of heaps and orders."""

from __future__ import annotations

import io
import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import networkx
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpilot.logic.errors import clipped
from hpilot.logic.structure import Undetermined
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import BOOL, INT, Element, Value, exact
from hpilot.logic.walk import applications, subterms
from hpilot.models.model import Model
from hpilot.syntax.notation import show

_MOST_PANELS = 12
_MOST_LABELS = 14
_MOST_BARS = 80
_MOST_NODES = 40
_COLOURS = ("#1f6fb2", "#d1495b", "#2a9d58", "#8e5ea2", "#e08e0b", "#555555")
# With `parse_math` off, no name can be taken for TeX.
_STYLE = {"text.parse_math": False, "svg.hashsalt": "hpilot", "svg.fonttype": "none"}

_Panel = Callable[[Any], None]


def picture(model: Model, image_format: str) -> bytes:
    functions = [symbol for symbol in model.problem.symbols if symbol.domain]
    numeric = [f for f in functions if all(sort.numeric for sort in f.domain)]
    panels: list[_Panel] = [
        partial(_curve if len(f.domain) == 1 else _surface, model, f)
        for f in numeric
        if len(f.domain) <= 2 and not f.sort.uninterpreted
    ]
    fields = [f for f in functions if all(sort.uninterpreted for sort in f.domain)]
    if any(len(f.domain) == 1 or (len(f.domain) == 2 and f.sort == BOOL) for f in fields):
        panels.insert(0, partial(_graph, model, fields))
    panels = panels[:_MOST_PANELS] or [partial(_values, model)]
    columns = min(len(panels), 3 if len(panels) > 4 else 2)
    rows = math.ceil(len(panels) / columns)
    size = (7.5, 6.0) if fields else (5.5, 3.6)
    image = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a letter that the font lacks
        figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            panel(figure.add_subplot(rows, columns, number))
        metadata = {"Date": None} if image_format == "svg" else {}
        figure.savefig(image, format=image_format, dpi=120, metadata=metadata)
    return image.getvalue()


def _float(value: Value) -> float:
    try:
        return float(value) if abs(float(value)) < 1e300 else math.nan
    except OverflowError:
        return math.nan


def _at(model: Model, function: Symbol, *point: Value) -> float:
    try:
        return _float(model.structure.call(function, point))
    except Undetermined:
        return math.nan


def _marked(model: Model, function: Symbol) -> dict[tuple[Value, ...], list[Term]]:
    """The points at which the input applies the function, with those terms."""
    points: dict[tuple[Value, ...], list[Term]] = {}
    for term in applications(model.problem.formulas):
        if term.data is function:
            point = tuple(map(model.structure.evaluate, term.args))
            points.setdefault(point, []).append(term)
    return points


def _window(model: Model, function: Symbol, places: Sequence[Value]) -> tuple[int, int]:
    """A range that shows the marked points and where the cases change."""
    definition = model.structure.definition(function)
    conditions = subterms(condition for condition, _ in definition.cases)
    edges = [term.data for term in conditions if term.op == "value" and term.sort.numeric]
    known = [c for point in definition.table for c in point]
    shown = [x for x in map(_float, [*places, *edges, *known]) if abs(x) < 1e15] or [0.0]
    margin = max(1.0, (max(shown) - min(shown)) / 5) + (function.domain[0] == INT)
    return math.floor(min(shown) - margin), math.ceil(max(shown) + margin)


def _curve(model: Model, function: Symbol, axes: Any) -> None:
    marked = _marked(model, function)
    low, high = _window(model, function, [x for (x,) in marked])
    xs: list[Value]
    if function.domain == (INT,):
        stride = max(1, (high - low) // _MOST_BARS)
        xs = sorted({*range(low, high + 1, stride), *(x for (x,) in marked if low <= x <= high)})
        axes.bar(
            xs,
            [_at(model, function, x) for x in xs],
            0.8 * stride,
            color="#a9c8e4",
            edgecolor=_COLOURS[0],
        )
        axes.use_sticky_edges = False
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        xs = [exact(low + Fraction((high - low) * n, 400)) for n in range(401)]
        axes.plot(list(map(float, xs)), [_at(model, function, x) for x in xs], color=_COLOURS[0])
    for (x,), terms in marked.items():
        place = (_float(x), _at(model, function, x))
        axes.plot(*place, "o", color=_COLOURS[1])
        if len(marked) <= _MOST_LABELS:
            label = clipped(" = ".join(map(show, terms)), 30)
            axes.annotate(label, place, xytext=(4, 7), textcoords="offset points", ha="right")
    axes.margins(y=0.15)
    axes.grid(alpha=0.25)
    axes.set_title(clipped(function.name, 40))


def _surface(model: Model, function: Symbol, axes: Any) -> None:
    marked = _marked(model, function)
    low, high = _window(model, function, [c for point in marked for c in point])
    grids = [
        list(range(low, high + 1, max(1, (high - low) // 40)))
        if sort == INT
        else [exact(low + Fraction((high - low) * n, 40)) for n in range(41)]
        for sort in function.domain
    ]
    heights = [[_at(model, function, x, y) for x in grids[0]] for y in grids[1]]
    mesh = axes.pcolormesh(
        *([float(c) for c in grid] for grid in grids), heights, shading="nearest"
    )
    axes.figure.colorbar(mesh, ax=axes)
    for point in marked:
        axes.plot(*map(_float, point), "o", color=_COLOURS[1], markeredgecolor="white")
    axes.set(title=clipped(f"{function.name}(x, y)", 40), xlabel="x", ylabel="y")


def _graph(model: Model, functions: Sequence[Symbol], axes: Any) -> None:
    structure = model.structure
    sorts = dict.fromkeys(sort for f in functions for sort in f.domain)
    nodes = [element for sort in sorts for element in structure.universe(sort)][:_MOST_NODES]
    labels = {node: [model.value_text(node)] for node in nodes}
    for symbol in model.problem.symbols:
        value = structure.evaluate(symbol()) if not symbol.domain and symbol.sort in sorts else None
        if value in labels and symbol.name != labels[value][0]:
            labels[value][0] += f" = {symbol.name}"
    nulls = {structure.evaluate(null) for null in model.problem.nulls.values()}
    arrows: dict[str, list[tuple[Element, Element]]] = {}
    for f in functions:
        for point in itertools.product(nodes, repeat=len(f.domain)) if len(f.domain) <= 2 else ():
            table = structure.definition(f)
            if tuple(node.sort for node in point) != f.domain or point[0] in nulls:
                continue
            if table.default is None and point not in table.table:
                continue
            value = structure.call(f, point)
            if len(point) == 1 and value not in labels:
                labels[point[0]].append(f"{f.name}: {model.value_text(value)}")
            elif len(point) == 1 or value is True:
                arrows.setdefault(f.name, []).append((point[0], (*point, value)[1]))
    orders = {f.name for f in functions if len(f.domain) == 2}
    arrows = {name: _covering(edges) if name in orders else edges for name, edges in arrows.items()}
    _draw(axes, labels, arrows, next((arrows[name] for name in arrows if name in orders), None))


def _covering(edges: list[tuple[Element, Element]]) -> list[tuple[Element, Element]]:
    """Of an order, only the edges of its Hasse diagram."""
    graph = networkx.DiGraph((a, b) for a, b in edges if a != b)
    if not networkx.is_directed_acyclic_graph(graph):
        return edges
    is_transitive = set(networkx.transitive_closure(graph).edges) <= set(edges)
    return list(networkx.transitive_reduction(graph).edges) if is_transitive else edges


def _draw(
    axes: Any,
    labels: dict[Element, list[str]],
    arrows: dict[str, list[tuple[Element, Element]]],
    order: list[tuple[Element, Element]] | None,
) -> None:
    graph = networkx.DiGraph(order or [])
    graph.add_nodes_from(labels)
    if order and networkx.is_directed_acyclic_graph(graph):
        layers = dict(enumerate(networkx.topological_generations(graph)))
        places = networkx.multipartite_layout(graph, layers, align="horizontal")
    else:
        places = networkx.circular_layout(list(labels))
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#f3f7fb", "edgecolor": "#7d93a8"}
    boxes = {
        node: axes.text(
            *places[node], "\n".join(clipped(line, 36) for line in lines),
            ha="center", va="center", bbox=box, fontsize=9,
        )
        for node, lines in labels.items()
    }  # fmt: skip
    for number, (name, edges) in enumerate(arrows.items()):
        colour = _COLOURS[number % len(_COLOURS)]
        axes.plot([], [], color=colour, label=f" {clipped(name, 30)}")
        for start, end in edges:
            if start == end:
                boxes[start].set_text(f"{boxes[start].get_text()}\n{clipped(name, 30)}: itself")
                continue
            bend = 0 if edges is order else (0.35 if order else 0.1) + 0.08 * number
            style = {"arrowstyle": "-|>", "color": colour, "connectionstyle": f"arc3,rad={bend}"}
            patches = {
                "patchA": boxes[start].get_bbox_patch(),
                "patchB": boxes[end].get_bbox_patch(),
            }
            axes.annotate("", places[end], places[start], arrowprops=style | patches, zorder=4)
    if arrows:
        axes.legend(loc="upper left", frameon=False)
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.4, 1.4))
    axes.axis("off")


def _values(model: Model, axes: Any) -> None:
    lines = [clipped(line, 70) for line in str(model).splitlines()[:20]]
    axes.text(0, 1, "\n".join(lines), va="top", family="monospace")
    axes.axis("off")

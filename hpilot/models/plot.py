"""Pictures of a model: curves, bars and maps of its numeric functions, beside its graphs."""

from __future__ import annotations

import io
import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, Protocol

from matplotlib import rc_context
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hpilot.logic.build import build
from hpilot.logic.cached import cached
from hpilot.logic.errors import clipped, printable
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import BOOL, INT, Sort, Value, exact
from hpilot.logic.walk import is_open, subterms
from hpilot.models.heap import histories
from hpilot.models.plot_graph import COLOURS, drawings
from hpilot.syntax.notation import show

_MOST_PANELS = 12
_MOST_LABELS = 14
_MOST_BARS = 80
_SIZE = (5.5, 3.6)  # of a panel, in inches
# With `parse_math` off, no name can be taken for TeX.
_STYLE = {"text.parse_math": False, "svg.hashsalt": "hpilot", "svg.fonttype": "none"}


class Drawable(Protocol):
    """What a picture needs of a model."""

    problem: Problem
    structure: Structure

    def value_text(self, value: Value) -> str: ...


class _Row(NamedTuple):
    """Panels that show the states of one thing, side by side and on the same scales."""

    panels: Sequence[Callable[[Any], None]]
    size: tuple[float, float] = _SIZE


def figure(model: Drawable) -> Figure:
    rows = list(_rows(model)) or [_Row([partial(_values, model)])]
    counts = itertools.accumulate(len(row.panels) for row in rows)
    shown = rows[: max(1, sum(count <= _MOST_PANELS for count in counts))]
    width = max(min(2, len(shown)), *(len(row.panels) for row in shown))
    lines: list[list[_Row]] = [[]]
    for row in shown:
        if sum(len(other.panels) for other in (*lines[-1], row)) > width:
            lines.append([])
        lines[-1].append(row)
    heights = [max(row.size[1] for row in line) for line in lines]
    size = (max(row.size[0] for row in shown) * width, sum(heights))
    with rc_context(_STYLE):
        whole = Figure(size, layout="constrained")
        grid = whole.add_gridspec(len(lines), width, height_ratios=heights)
        for level, line in enumerate(lines):
            places = (grid[level, column] for column in range(width))
            for row in line:
                first = None
                for panel in row.panels:
                    axes = whole.add_subplot(next(places), sharex=first, sharey=first)
                    first = first or axes
                    panel(axes)
        if left_out := sum(len(row.panels) for row in rows[len(shown) :]):
            whole.supxlabel(f"{left_out} more panels are not drawn", size=9)
    return whole


def picture(model: Drawable, image_format: str) -> bytes:
    image = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a letter that the font lacks
        metadata = {"Date": None} if image_format == "svg" else {}
        figure(model).savefig(image, format=image_format, dpi=120, metadata=metadata)
    return image.getvalue()


def _rows(model: Drawable) -> Iterator[_Row]:
    for drawing in drawings(model.problem, model.structure, model.value_text):
        yield _Row([partial(drawing.draw, state) for state in drawing.states], drawing.size)
    functions = (_Function(model, symbol) for symbol in model.problem.symbols)
    numeric = {function.symbol.name: function for function in functions if function.is_numeric}
    for names in histories(numeric):
        for _, alike in itertools.groupby(map(numeric.__getitem__, names), lambda f: f.domain):
            states = list(alike)
            window = _window(states)
            if len(states[0].domain) == 1:
                panels = [partial(_curve, state, window) for state in states]
            else:
                colours = Normalize()  # it takes the range of all of them
                panels = [partial(_surface, state, window, colours) for state in states]
            yield from (_Row(panels[first : first + 3]) for first in range(0, len(panels), 3))


class _Function:
    """A function or an array. `marked` has the points at which the input applies it."""

    def __init__(self, model: Drawable, symbol: Symbol) -> None:
        self._model = model
        self.symbol = model.structure.carriers.symbol(symbol)
        signature = (*self.symbol.domain, self.symbol.sort)
        if not self.symbol.domain and self.symbol.sort.is_array:
            signature = self.symbol.sort.arguments
        self.domain: tuple[Sort, ...] = signature[:-1]
        self.sort: Sort = signature[-1]
        self.is_numeric = (
            len(self.domain) in (1, 2)
            and all(sort.numeric for sort in self.domain)
            and (self.sort.numeric or self.sort == BOOL)
        )
        self.title = clipped(printable(symbol.name), 40)

    def at(self, *point: Value) -> float:
        structure = self._model.structure
        try:
            if self.symbol.domain:
                return _float(structure.call(self.symbol, point))
            entry = build("select", (self.symbol(), *map(constant, point, self.domain)))
            return _float(structure.evaluate(entry))
        except Undetermined:
            return math.nan

    @cached
    def marked(self) -> dict[tuple[Value, ...], list[Term]]:
        structure = self._model.structure
        points: dict[tuple[Value, ...], list[Term]] = {}
        for term in subterms(map(structure.carriers, self._model.problem.formulas)):
            head, *indices = term.args if term.op == "select" else (term, *term.args)
            if head.data is self.symbol and indices and not is_open(term):
                with suppress(Undetermined):
                    points.setdefault(tuple(map(structure.evaluate, indices)), []).append(term)
        return points

    def places_of_note(self) -> Iterator[Value]:
        """The marked points, and where the definition changes."""
        definition = self._model.structure.definition(self.symbol)
        yield from itertools.chain(*self.marked, *definition.table)
        tests = [condition for condition, _ in definition.cases]
        parts = subterms(definition.parts()) if self.symbol.sort.is_array else ()
        tests += [index for part in parts if part.op == "store" for index in part.args[1:-1]]
        yield from (t.data for t in subterms(tests) if t.op == "value" and t.sort.numeric)


def _float(value: Value) -> float:
    try:
        return float(value) if abs(float(value)) < 1e300 else math.nan
    except (OverflowError, TypeError):
        return math.nan


def _window(states: Sequence[_Function]) -> tuple[int, int]:
    places = (_float(place) for state in states for place in state.places_of_note())
    shown = [place for place in places if abs(place) < 1e15] or [0.0]
    margin = max(1.0, (max(shown) - min(shown)) / 5) + (states[0].domain[0] == INT)
    return math.floor(min(shown) - margin), math.ceil(max(shown) + margin)


def _samples(sort: Sort, window: tuple[int, int], count: int) -> list[Value]:
    low, high = window
    if sort == INT:
        return list(range(low, high + 1, max(1, (high - low) // count)))
    return [exact(low + Fraction((high - low) * n, count)) for n in range(count + 1)]


def _curve(function: _Function, window: tuple[int, int], axes: Any) -> None:
    if function.domain == (INT,):
        xs = _samples(INT, window, _MOST_BARS)
        stride, style = xs[1] - xs[0], {"color": "#a9c8e4", "edgecolor": COLOURS[0]}
        axes.bar(xs, list(map(function.at, xs)), 0.8 * stride, **style)
        axes.set_xlabel(f"one bar for every {stride} indices" if stride > 1 else "")
        axes.use_sticky_edges = False
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        xs = _samples(function.domain[0], window, 400)
        for piece in _without_jumps([(float(x), function.at(x)) for x in xs]):
            axes.plot(*zip(*piece, strict=True), "-" if piece[1:] else ".", color=COLOURS[0])
    for (x,), terms in function.marked.items():
        place = (_float(x), function.at(x))
        axes.plot(*place, "o", color=COLOURS[1])
        if len(function.marked) <= _MOST_LABELS:
            label = clipped(" = ".join(map(show, terms)), 30)
            axes.annotate(label, place, xytext=(4, 7), textcoords="offset points", ha="right")
    if function.sort == BOOL:
        axes.set_yticks([0, 1], ["false", "true"])
    elif function.sort == INT:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.15)
    axes.grid(alpha=0.25)
    axes.set_title(function.title)


def _without_jumps(points: Sequence[tuple[float, float]]) -> list[list[tuple[float, float]]]:
    """A line across a jump would show values that the function never takes."""
    rises = [0.0, *(abs(b[1] - a[1]) for a, b in itertools.pairwise(points)), 0.0]
    pieces = [[points[0]]]
    for number, point in enumerate(points[1:], 1):
        if rises[number] > 4 * max(rises[number - 1], rises[number + 1]):
            pieces.append([])
        pieces[-1].append(point)
    return pieces


def _surface(function: _Function, window: tuple[int, int], colours: Any, axes: Any) -> None:
    xs, ys = (_samples(sort, window, 40) for sort in function.domain)
    heights = [[function.at(x, y) for x in xs] for y in ys]
    known = [
        h
        for h in itertools.chain(*heights, (colours.vmin, colours.vmax))
        if h is not None and not math.isnan(h)
    ]
    colours.vmin, colours.vmax = min(known, default=0), max(known, default=1)
    grid = ([float(c) for c in line] for line in (xs, ys))
    axes.figure.colorbar(axes.pcolormesh(*grid, heights, shading="nearest", norm=colours), ax=axes)
    for point in function.marked:
        axes.plot(*map(_float, point), "o", color=COLOURS[1], markeredgecolor="white")
    axes.set(title=f"{function.title}(x, y)", xlabel="x", ylabel="y")


def _values(model: Drawable, axes: Any) -> None:
    lines = [clipped(line, 60) for line in str(model).splitlines()]
    shown = [*lines[:18], *["..."] * (len(lines) > 18)]
    axes.text(0, 1, "\n".join(shown), va="top", family="monospace")
    axes.axis("off")

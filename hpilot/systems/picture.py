"""Draws a trace: a panel for each state symbol that changes, with a line for each of its cells."""

from __future__ import annotations

import io
from fractions import Fraction
from typing import Any

from hpilot.logic.errors import clipped
from hpilot.systems.traces import Trace

_MOST_PANELS = 8
_MOST_LINES = 10
_MOST_LABELS = 16
_MARKERS = "osD^v<>PX*"


def picture(trace: Trace, image_format: str) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    def changes(cell: str) -> bool:
        return any(cell in state.changed for state in trace.states[1:])

    moving = {name: cells for name, cells in trace.cells.items() if any(map(changes, cells))}
    panels = list((moving or trace.cells).items())
    shown = panels[:_MOST_PANELS]
    with matplotlib.rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(8, 1.4 + 1.7 * max(1, len(shown))), layout="constrained")
        column = figure.subplots(max(1, len(shown)), 1, sharex=True, squeeze=False)[:, 0]
        for axes, (name, cells) in zip(column, shown, strict=False):
            _panel(axes, name, sorted(cells, key=lambda cell: not changes(cell)), trace)
        ticks = range(0, len(trace.states), 1 + len(trace.states) // _MOST_LABELS)
        labels = [f"{n}\n{clipped(trace.states[n].step or '', 14)}" for n in ticks]
        column[-1].set_xticks(ticks, labels)
        column[-1].set_xlabel("state, and the step that led to it")
        left_out = f"\n({len(panels) - len(shown)} more symbols change)" * (panels != shown)
        title = f"The last state breaks line {trace.line}: {clipped(trace.clause, 70)}{left_out}"
        figure.suptitle(title, fontsize=9)
        image = io.BytesIO()
        figure.savefig(image, format=image_format)
    return image.getvalue()


def _number(text: str) -> float | None:
    try:
        return float(Fraction(text))
    except (ValueError, OverflowError):
        return None


def _panel(axes: Any, name: str, cells: list[str], trace: Trace) -> None:
    series = {c: [state.values.get(c, "?") for state in trace.states] for c in cells[:_MOST_LINES]}
    texts = sorted({text for values in series.values() for text in values})
    is_numeric = all(_number(text) is not None for text in texts)
    for number, (cell, values) in enumerate(series.items()):
        heights = list(map(_number if is_numeric else texts.index, values))
        # Hollow markers of several shapes keep lines apart that lie on one another.
        style = {"marker": _MARKERS[number], "markerfacecolor": "none", "linestyle": ":"}
        axes.plot(heights, label=clipped(cell, 24), **style)
    if not is_numeric:
        axes.set_yticks(range(len(texts)), [clipped(text, 14) for text in texts])
    axes.set_ylabel(clipped(name, 18))
    axes.grid(alpha=0.25)
    axes.margins(y=0.15)
    if cells != [name]:
        title = f"{len(series)} of {len(cells)} cells" if len(cells) > len(series) else None
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, title=title)

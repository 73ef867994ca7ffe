"""Time against size for each family, and a cactus plot over everything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter, NullLocator

from eval.measure import Timing

_COLOURS = {"default": "#1f6fb2", "z3": "#d1495b", "cvc5": "#2a9d58"}
_LABELS = {"default": "H-PILoT", "z3": "raw Z3", "cvc5": "raw cvc5, best mode"}


def scaling_plot(scaling: Mapping[tuple[str, bool, int], Mapping[str, Timing]], path: Path) -> None:
    families = list(dict.fromkeys(name for name, _, _ in scaling))
    longest = max(t.wall for row in scaling.values() for t in row.values())
    figure = Figure((12, 3 * ((len(families) + 3) // 4) + 0.4), layout="constrained")
    for number, family in enumerate(families, 1):
        axes = figure.add_subplot((len(families) + 3) // 4, 4, number)
        for solver, colour in _COLOURS.items():
            for sat, style in ((True, "o-"), (False, "x--")):
                points = [
                    (size, row[solver].wall)
                    for (name, form, size), row in scaling.items()
                    if (name, form) == (family, sat) and solver in row and row[solver].decided
                ]
                if points:
                    axes.loglog(*zip(*points, strict=True), style, color=colour)
        sizes = sorted({size for name, _, size in scaling if name == family})
        axes.set(title=family, xlabel="size", ylabel="wall seconds", ylim=(0.01, 1.5 * longest))
        axes.set_xticks(sizes, list(map(str, sizes)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_minor_formatter(NullFormatter())
    handles = [
        Line2D([], [], color=colour, label=_LABELS[name]) for name, colour in _COLOURS.items()
    ]
    handles.append(Line2D([], [], color="black", marker="o", label="sat"))
    handles.append(Line2D([], [], color="black", marker="x", linestyle="--", label="unsat"))
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=80)


def cactus_plot(rows: Sequence[Mapping[str, Timing]], solvers: Sequence[str], path: Path) -> None:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.add_subplot()
    for solver in solvers:
        found = [row[solver] for row in rows if solver in row]
        times = sorted(timing.wall for timing in found if timing.decided and not timing.direct)
        label = f"{_LABELS[solver]}: {len(times)}"
        axes.semilogy(range(1, len(times) + 1), times, ".-", color=_COLOURS[solver], label=label)
    axes.set(xlabel=f"problems decided, of {len(rows)}", ylabel="wall seconds", xlim=(0, len(rows)))
    axes.legend()
    axes.grid(alpha=0.25)
    figure.savefig(path, dpi=90)

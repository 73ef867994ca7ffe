"""A model seen as a heap: cells, what each field holds at them, and the variables on them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from hpilot.logic.build import build
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure, Undetermined
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import BOOL, Element, Sort, Value

# As programs and verifiers name the states of a variable: x', x^2$0, x_2, x@2, and _2__x.
_VERSION = re.compile(r"(?:_(\d{1,9})__)?(.+?)(?:[_^@!](\d{1,9}))?('*)(?:\$\d+)?", re.DOTALL)


class Heap:
    """A field is a function of one cell, or an array over cells. All are listed by name.

    `is_linked` tells a heap proper, with a null, from any other model that has elements.
    """

    def __init__(self, problem: Problem, structure: Structure) -> None:
        symbols = list(map(structure.carriers.symbol, problem.symbols))
        tables = [f for f in symbols if not f.domain and _cell_sort(f) is not None]
        # Where fields are values, the functions are operations on them.
        links = (f for f in tables if len(set(f.sort.arguments)) == 1)
        self.has_tables = bool(structure.carriers) and any(links)
        fields = tables if self.has_tables else [f for f in symbols if _cell_sort(f) is not None]
        pointers = [sort for sort in problem.nulls if structure.carriers.sort(sort) == sort]
        used = (
            map(_cell_sort, fields)
            if self.has_tables
            else (s for f in symbols for s in (*f.domain, f.sort))
        )
        sorts = dict.fromkeys([*pointers, *(sort for sort in used if sort and sort.uninterpreted)])
        self.cells: list[Element] = [cell for sort in sorts for cell in structure.universe(sort)]
        self.fields: dict[str, dict[Element, Value]] = {}
        self.sets: dict[str, list[Element]] = {}
        for field in fields:
            values = _values_of(field, self.cells, structure)
            if field.sort.is_array and field.sort.arguments[-1] == BOOL and not field.domain:
                self.sets[field.name] = [cell for cell, is_member in values.items() if is_member]
            else:
                self.fields[field.name] = values
        nulls = [problem.nulls[sort] for sort in pointers]
        self.variables: dict[str, Element] = {
            symbol.name: structure.call(symbol, ())
            for symbol in symbols
            if not symbol.domain and symbol.sort in sorts and symbol() not in nulls
        }
        nulls += _declared_nulls(problem) if self.has_tables else []
        self.nulls: set[Element] = set(map(structure.evaluate, nulls))
        self.is_linked = bool(self.fields and (self.nulls or self.has_tables))

    def __contains__(self, name: str) -> bool:
        return name in self.fields or name in self.sets or name in self.variables

    def lines(self, value_text: Callable[[Value], str]) -> list[str]:
        """For each sort a table with a row per cell, and then the sets."""
        from tabulate import tabulate

        lines = []
        for sort in dict.fromkeys(cell.sort for cell in self.cells):
            cells = [cell for cell in self.cells if cell.sort == sort]
            fields = {name: field for name, field in self.fields.items() if field.keys() & cells}
            rows = []
            for cell in cells:
                # No axiom follows a field from null, so what it holds there would only distract.
                is_read = self.has_tables or cell not in self.nulls
                held = [
                    value_text(f[cell]) if is_read and cell in f else "-" for f in fields.values()
                ]
                names = (printable(name) for name, at in self.variables.items() if at == cell)
                rows.append([value_text(cell), *held, ", ".join(names)])
            headers = ["cell", *map(printable, fields), "variables"]
            lines += tabulate(rows, headers, "plain", disable_numparse=True).splitlines()
        return lines + [self.set_line(name, value_text) for name in self.sets]

    def containers(self, value_text: Callable[[Value], str]) -> dict[str, str]:
        """Each field and each set on one line."""
        parts = {
            name: [f"{value_text(cell)} -> {value_text(value)}" for cell, value in field.items()]
            for name, field in self.fields.items()
        }
        parts |= {name: list(map(value_text, members)) for name, members in self.sets.items()}
        return {name: f"{{{', '.join(texts)}}}" for name, texts in parts.items()}

    def set_line(self, name: str, value_text: Callable[[Value], str]) -> str:
        return f"{printable(name)} = {self.containers(value_text)[name]}"


def histories(names: Iterable[str]) -> list[list[str]]:
    """The names in groups, each of which looks like the states of one thing from first to last."""
    groups: dict[str, list[tuple[tuple[int, int], str]]] = {}
    for name in names:
        parts = _VERSION.fullmatch(name)
        step, stem, number, primes = parts.groups() if parts else (None, name, None, "")
        groups.setdefault(stem, []).append(((int(step or number or -1), len(primes)), name))
    found = []
    for group in groups.values():
        is_history = len({age for age, _ in group}) == len(group)
        in_order = [name for _, name in sorted(group)]
        found += [in_order] if is_history else [[name] for name in in_order]
    return found


def _cell_sort(symbol: Symbol) -> Sort | None:
    places = symbol.domain or symbol.sort.arguments[:-1] * symbol.sort.is_array
    return places[0] if len(places) == 1 and places[0].uninterpreted else None


def _values_of(field: Symbol, cells: list[Element], structure: Structure) -> dict[Element, Value]:
    values = {}
    for cell in (cell for cell in cells if cell.sort == _cell_sort(field)):
        place = constant(cell, cell.sort)
        with suppress(Undetermined):
            term = field(place) if field.domain else build("select", (field(), place))
            values[cell] = structure.evaluate(term)
    return values


def _declared_nulls(problem: Problem) -> list[Term]:
    """A verifier gives its null away by stating `read(field, null) = null`."""
    equations = (formula.args for formula in problem.formulas if formula.op == "=")
    return [
        cell
        for read, cell in equations
        if cell.sort.uninterpreted and cell in read.args
        if len({part.sort for part in read.args}) == len(read.args) == 2
    ]

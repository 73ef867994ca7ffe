"""A run as a person reads it: state by state, with only what changed."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hpilot.constraints.wording import statement_text
from hpilot.logic.build import build
from hpilot.logic.errors import printable
from hpilot.logic.literals import ordering_key
from hpilot.logic.structure import Undetermined
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Sort, Value
from hpilot.logic.walk import is_open, subterms, symbols_of
from hpilot.models.model import Model
from hpilot.preprocess.equations import solve_for
from hpilot.systems.unrolling import Unrolling, Violation

_MOST_CELLS = 200  # of one function

Values = dict[str, str]


class State(NamedTuple):
    """`step` led here, with these `inputs`. A function is listed by its cells, such as `f(2)`."""

    step: str | None
    inputs: Values
    values: Values
    changed: Values


class Trace(NamedTuple):
    """A run whose last state breaks the `clause` of that `line`, at the `witnesses`.

    `model` defines every symbol of every state in SMT-LIB: `x@2` is `x` after two steps.
    `cells` lists the names of the values of each state symbol.
    """

    states: list[State]
    parameters: Values
    clause: str
    line: int
    witnesses: Values
    model: str
    cells: dict[str, list[str]]

    def __str__(self) -> str:
        lines = _listed("parameters", self.parameters) if self.parameters else []
        for number, state in enumerate(self.states):
            inputs = f"({_equations(state.inputs)})" if state.inputs else ""
            heading = f"state {number}" + (f", after {state.step}{inputs}" if state.step else "")
            lines += _listed(heading, state.changed)
        place = f" at {_equations(self.witnesses)}" if self.witnesses else ""
        lines += [f"line {self.line} fails{place}:", f"    {self.clause}"]
        return "\n".join(map(printable, lines))

    def to_json(self) -> dict[str, Any]:
        return {
            "trace": [state._asdict() for state in self.states],
            "parameters": self.parameters,
            "violation": {"clause": self.clause, "line": self.line, "witnesses": self.witnesses},
            "model": self.model,
        }


def _equations(values: Values, space: str = " ") -> str:
    return ", ".join(f"{name} = {value}".replace(" ", space) for name, value in values.items())


def _listed(heading: str, values: Values) -> list[str]:
    text = _equations(values, "\0") or "nothing changes"
    lines = textwrap.wrap(text, 96, break_long_words=False, break_on_hyphens=False)
    return [f"{heading}:", *("    " + line.replace("\0", " ") for line in lines)]


def trace_of(run: Unrolling, violations: Sequence[Violation], model: Model) -> Trace:
    """The model is one of `run.problem(violations)`."""
    reader, system = _Reader(model), run.system
    broken = next((v for v in violations if reader.value(v.formula) is True), violations[0])
    reader.note_points(symbol() for symbol in broken.witnesses.values())
    states: list[State] = []
    cells: dict[str, list[str]] = {}
    for number, copies in enumerate(run.states):
        values: Values = {}
        for symbol, copy in copies.items():
            if found := reader.values({symbol: copy}):
                values |= found
                cells[symbol.name] = list(found)
        before = states[-1].values if states else {}
        changed = {name: value for name, value in values.items() if before.get(name) != value}
        if number == 0:
            states.append(State(None, {}, values, changed))
            continue
        step = run.steps[reader.value(run.choices[number - 1])]
        used = symbols_of(assertion.formula for assertion in step.assertions)
        inputs = {s: copy for s, copy in run.inputs[number - 1].items() if s in used}
        states.append(State(step.name, reader.values(inputs), values, changed))
    nulls = {null.data for null in system.background.nulls.values()}
    return Trace(
        states,
        reader.values({symbol: symbol for symbol in system.parameters if symbol not in nulls}),
        statement_text(system.background, broken.clause.formula),
        broken.clause.origin.line,
        {name: reader.text(symbol()) for name, symbol in broken.witnesses.items()},
        model.smtlib,
        cells,
    )


class _Reader:
    """A function over a small sort is shown everywhere, and one over the numbers at the points
    that the run reads, writes or compares an index with."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._points: dict[Sort, dict[Value, None]] = {}
        self._nulls = {self.value(null) for null in model.problem.nulls.values()}
        for term in subterms(model.problem.formulas):
            if term.op == "app":
                self.note_points(argument for argument in term.args if not is_open(argument))
            elif term.op in ("=", "<=", "<") and len(term.free) == 1 and not term.quantified:
                self.note_points(filter(None, [solve_for(*term.free, *term.args)]))

    def note_points(self, terms: Iterable[Term]) -> None:
        for term in terms:
            if (value := self.value(term)) is not None:
                self._points.setdefault(term.sort, {})[value] = None

    def value(self, term: Term) -> Value:
        """None where the model is partial."""
        with suppress(Undetermined):
            return self._model.structure.evaluate(self._model.problem.translated(term))
        return None

    def text(self, term: Term) -> str:
        value = self.value(term)
        return "?" if value is None else self._model.value_text(value)

    def values(self, copies: Mapping[Symbol, Symbol]) -> Values:
        shown = (pair for pair in copies.items() if not pair[0].hidden)
        return {name: self.text(term) for pair in shown for name, term in self._cells(*pair)}

    def _cells(self, symbol: Symbol, copy: Symbol) -> Iterator[tuple[str, Term]]:
        indices, sort = [], symbol.sort
        while sort.is_array and len(sort.arguments) == 2:
            index, sort = sort.arguments
            indices.append(index)
        places, own = [*symbol.domain, *indices], len(symbol.domain)
        for point in itertools.islice(itertools.product(*map(self._range, places)), _MOST_CELLS):
            texts = list(map(self._model.value_text, point))
            given = list(map(constant, point, places))
            name = symbol.name + (f"({', '.join(texts[:own])})" if own else "")
            term = copy(*given[:own])
            for index_term, text in zip(given[own:], texts[own:], strict=True):
                name, term = f"{name}[{text}]", build("select", (term, index_term))
            yield name, term

    def _range(self, sort: Sort) -> Sequence[Value]:
        structure = self._model.structure
        if structure.is_small(structure.carriers.sort(sort)):
            return [value for value in structure.universe(sort) if value not in self._nulls]
        return sorted(self._points.get(sort, ()), key=ordering_key)

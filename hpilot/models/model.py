"""A model in the user's own terms."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping, ValuesView
from contextlib import suppress
from typing import Any

from hpilot.logic.build import build
from hpilot.logic.cached import cached
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.errors import PartialModelError, clipped, printable
from hpilot.logic.problem import Problem
from hpilot.logic.stores import as_stores
from hpilot.logic.structure import Definition, Structure, Undetermined
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Value
from hpilot.logic.walk import applications, subterms
from hpilot.models.heap import Heap
from hpilot.models.python_values import from_python, to_python
from hpilot.models.readable import describe_function
from hpilot.models.shown import shown_definitions
from hpilot.models.smtlib import ModelPrinter
from hpilot.syntax.loc.reachability import closures_in
from hpilot.syntax.notation import show, show_value
from hpilot.syntax.smtlib.forms import sort_text

_MOST_TERMS = 10_000
_MOST_IN_REPR = 12


class _Values(dict[str, str]):
    """`model.values` is a table of texts, and `model.values()` what any mapping gives."""

    model: Model

    def __call__(self) -> ValuesView[Any]:
        return ValuesView(self.model)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is the table alone."""
        return dict, (dict(self),)


class Model(Mapping[str, Any]):
    """A mapping from the input's names to values and functions.

    Public also: `evaluate`, `total`, `values`, `smtlib`, `plot` and `str(model)`.
    python_values.py says what a value is.
    """

    # Functions cannot be compared, so neither can two models.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, problem: Problem, structure: Structure) -> None:
        self.problem = problem
        self.structure = structure
        self._symbols = {s.name: structure.carriers.symbol(s) for s in problem.symbols}
        self._nulls = {
            structure.evaluate(null): null.data.name
            for null in problem.nulls.values()
            if structure.carriers.sort(null.sort).uninterpreted
        }

    def evaluate(self, name: str, *arguments: Any) -> Any:
        """The value of a constant, or of a function or array at a point."""
        symbol = self._symbols[str(name)]
        places, ends = list(symbol.domain), {len(symbol.domain): symbol.sort}
        while (array := ends[len(places)]).is_array:
            places += array.arguments[:-1]
            ends[len(places)] = array.arguments[-1]
        if len(arguments) not in ends:
            raise TypeError(f"`{name}` takes {len(places)} arguments, not {len(arguments)}")
        given = [
            constant(from_python(argument, sort, self.structure, self.value_text), sort)
            for argument, sort in zip(arguments, places, strict=False)
        ]
        term, rest = symbol(*given[: len(symbol.domain)]), given[len(symbol.domain) :]
        while rest:
            count = len(term.sort.arguments) - 1
            term, rest = build("select", (term, *rest[:count])), rest[count:]
        try:
            return to_python(self.structure.evaluate(term), self.value_text)
        except Undetermined as reason:
            raise PartialModelError(str(reason)) from None

    def __getitem__(self, name: str) -> Any:
        """The value of a constant, or a function or array as a Python callable."""
        symbol = self._symbols[str(name)]
        if symbol.domain or symbol.sort.is_array:
            return lambda *arguments: self.evaluate(name, *arguments)
        return self.evaluate(name)

    def __contains__(self, name: object) -> bool:
        return str(name) in self._symbols

    def __iter__(self) -> Iterator[str]:
        return iter(self._symbols)

    def __len__(self) -> int:
        return len(self._symbols)

    def __bool__(self) -> bool:
        """A problem without names still has a model."""
        return True

    @property
    def total(self) -> bool:
        return self.structure.total

    @cached
    def values(self) -> _Values:
        """The constants and the ground terms of the input, with their values, as text."""
        constants = [symbol() for symbol in self.problem.symbols if not symbol.domain]
        nulls = self.problem.nulls.values()
        terms = [t for t in [*constants, *applications(self.problem.formulas)] if t not in nulls]
        values, hidden = _Values(), self._hidden_terms()
        values.model = self
        for term in (term for term in terms[:_MOST_TERMS] if term not in hidden):
            with suppress(Undetermined):
                values[show(term)] = self.value_text(self.structure.evaluate(term))
        return values

    @cached
    def smtlib(self) -> str:
        """A `define-fun` for each symbol, each after those that it uses."""
        cells = self._heap.lines(self.value_text) if self._heap.has_tables else []
        text = ModelPrinter(self.problem, self.structure).model(self.definitions)
        return "".join(f"; {line}\n" for line in cells) + text

    @cached
    def _heap(self) -> Heap:
        return Heap(self.problem, self.structure)

    def plot(self) -> Any:
        """A matplotlib `Figure`, as `--plot` draws it. This needs the `plot` extra."""
        from hpilot.models.plot import figure

        return figure(self)

    def smtlib_value(self, term: Term) -> str:
        """The reply to `get-value`. Raises Undetermined."""
        structure = self.structure
        value = as_stores(constant(structure.evaluate(term), structure.carriers.sort(term.sort)))
        return ModelPrinter(self.problem, structure).text(value)

    @cached
    def functions(self) -> dict[str, list[str]]:
        return {
            symbol.name: describe_function(
                self.definitions[symbol], self.structure, self.value_text
            )
            for symbol in map(self.structure.carriers.symbol, self.problem.symbols)
            if symbol.domain
        }

    def __str__(self) -> str:
        heap = self._heap
        if heap.has_tables:
            return "\n".join(self._lines_beside_tables())
        is_listed = heap.is_linked and self.total
        # The table says it all, but programs that read a plain heap expect each cell's equation.
        said = heap.fields if is_listed and closures_in(self.problem.formulas) else {}
        lines = [f"{term} = {value}" for term, value in self.values.items()]
        lines += self._sort_lines()
        lines += [
            line for name, text in self.functions.items() if name not in said for line in text
        ]
        lines += heap.lines(self.value_text) if is_listed else []
        for symbol, definition in self.definitions.items():
            if symbol.hidden:
                lines += [f"% {printable(symbol.stands_for)}"] if symbol.stands_for else []
                lines += describe_function(definition, self.structure, self.value_text)
        if not self.total:
            lines.append("% This model is partial: a total one exists, but is not described here.")
        return "\n".join(lines)

    def _lines_beside_tables(self) -> Iterator[str]:
        """A verifier's heap, without the pages of definitions for its operations on sets."""
        yield from self._heap.lines(self.value_text)
        for name, symbol in self._symbols.items():
            if not (symbol.domain or name in self._heap):
                yield f"{printable(name)} = {self.value_text(self.structure.call(symbol, ()))}"
            elif symbol.domain and not any(s.is_array for s in (*symbol.domain, symbol.sort)):
                yield from describe_function(
                    self.definitions[symbol], self.structure, self.value_text
                )
        yield "% The SMT-LIB form of this model also defines the functions on sets and fields."

    def __repr__(self) -> str:
        entries = [
            f"{name}/{len(symbol.domain)}"
            if symbol.domain
            else f"{name} = {self._constant(symbol)}"
            for name, symbol in list(self._symbols.items())[:_MOST_IN_REPR]
        ]
        entries += ["..."] * (len(self) > _MOST_IN_REPR)
        return printable(f"<{'Model' if self.total else 'Partial model'} {', '.join(entries)}>")

    def _constant(self, symbol: Symbol) -> str:
        with suppress(Undetermined):
            return clipped(self.value_text(self.structure.call(symbol, ())), 40)
        return "?"

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        return f"<pre>{html.escape(str(self))}</pre>"

    def value_text(self, value: Value) -> str:
        return self._nulls.get(value) or show_value(value)

    def _sort_lines(self) -> Iterator[str]:
        used = {s for symbol in self.problem.symbols for s in (*symbol.domain, symbol.sort)}
        for sort in sorted((s for s in sorts_within(used) if s.uninterpreted), key=sort_text):
            if (carrier := self.structure.carriers.sort(sort)) != sort:
                member = self.structure.carriers.members.get(sort)
                part = f" where {member.name} holds" if member else ""
                yield printable(f"{sort_text(sort)} = {sort_text(carrier)}{part}")
                continue
            members = [self.value_text(element) for element in self.structure.universe(sort)]
            name = sort_text(sort) if sort.arguments else sort.name
            yield f"{printable(name)} = {{{', '.join(members + ['...'] * (not self.total))}}}"

    @cached
    def definitions(self) -> dict[Symbol, Definition]:
        return shown_definitions(self.problem, self.structure)

    def _hidden_terms(self) -> set[Term]:
        """An open operator is shown as the user wrote it, without its hidden part."""
        hidden: set[Term] = set()
        for term in subterms(self.problem.formulas):
            shown = term.args[1:2] if term.op == "guarded" else term.args
            if (term.op == "app" and term.data.hidden) or not hidden.isdisjoint(shown):
                hidden.add(term)
        return hidden

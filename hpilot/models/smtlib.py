"""A model as SMT-LIB, under the user's names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from hpilot.backends.smt.declarations import Named, applied_sort
from hpilot.backends.smt.printer import Printer
from hpilot.logic import sexpr
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.errors import printable
from hpilot.logic.problem import Problem
from hpilot.logic.stores import nested_array
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import Element, Sort, Value
from hpilot.models.layout import laid_out
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES

_KEYWORDS = "as let forall exists match par lambda _ ! NUMERAL DECIMAL STRING assert push pop exit"
_BUILT_IN = frozenset((*ARITIES, *Z3_NAMES, "true", "false"))


class ModelPrinter(Printer):
    """A `.loc` name that SMT-LIB has built in, such as `and`, gets a `!` after it."""

    def __init__(self, problem: Problem, structure: Structure) -> None:
        super().__init__()
        self._problem = problem
        self._structure = structure
        self._ranks = {structure.carriers.symbol(s): n for s, n in problem.array_ranks.items()}
        used = {sort for symbol in problem.symbols for sort in (*symbol.domain, symbol.sort)}
        self._used_sorts = sorts_within(sorted(used, key=lambda sort: sort.name, reverse=True))
        self._taken = {symbol.name for symbol in problem.symbols}
        for sort in self._used_sorts:
            for name, fields in sort.declaration.cases if sort.declaration else ():
                self._taken.update((name, *(field for field, _ in fields)))
        self._variables: set[str] = set()
        self._own_names: dict[Symbol, str] = {}

    def model(self, definitions: Mapping[Symbol, Definition]) -> str:
        """Each symbol comes after those that it uses."""
        for symbol in definitions:
            self.symbol(symbol)  # before any variable can take its name
        lines = list(self._sorts())
        for group in self.groups(definitions):
            self._texts.clear()  # each definition names its variables anew
            self._variables.clear()
            lines += [f"; {printable(symbol.stands_for)}" for symbol in group if symbol.stands_for]
            lines.append(self._define([definitions[symbol] for symbol in group]))
        return "\n".join(lines)

    def groups(self, definitions: Mapping[Symbol, Definition]) -> Iterator[list[Symbol]]:
        """Functions that call each other are defined together, where the last of them stands."""
        heads = [s(*d.parameters) for s, d in definitions.items() if s in self._structure.recursive]
        cycles = {symbol: cycle for cycle in self._structure.cycles(heads) for symbol in cycle}
        for symbol in definitions:
            cycle = cycles.get(symbol)
            group = [other for other in definitions if other in cycle] if cycle else [symbol]
            if symbol is group[-1]:
                yield group

    def _sorts(self) -> Iterator[str]:
        structure = self._structure
        if datatypes := self._new_datatypes():
            yield laid_out(self.datatype_declarations(datatypes, self.sort))
        for sort in (sort for sort in self._used_sorts if sort.uninterpreted):
            name, carrier = self.sort(sort), structure.carriers.sort(sort)
            if carrier == sort:
                last = len(structure.universe(sort)) - 1
                more = "" if structure.total else " or more"
                yield f"; {name} has {last + 1}{more} element{'s' * bool(last or more)}"
            elif member := structure.carriers.members.get(sort):
                yield f"; {name} is {self.sort(carrier)} where {self.symbol(member)} holds"
            elif sort.arguments:
                yield f"; {name} is {self.sort(carrier)}"
            else:
                yield f"(define-sort {name} () {self.sort(carrier)})"

    def _new_datatypes(self) -> list[Sort]:
        """The carriers that the problem does not declare."""
        declared = {sort.name for sort in self._used_sorts}
        carriers = sorts_within(map(self._structure.carriers.sort, self._used_sorts))
        return [sort for sort in carriers if sort.declaration and sort.name not in declared]

    def _define(self, group: Sequence[Definition]) -> str:
        functions = {definition.symbol: self._as_printed(definition) for definition in group}
        if group[0].symbol in self._structure.recursive:
            return laid_out(self.recursive_definitions(functions))
        ((symbol, (parameters, body)),) = functions.items()
        head = f"{self.symbol(symbol)} ({self.binders(parameters)}) {self.sort(body.sort)}"
        remark = " ; partial: right at the points that it lists" * (group[0].default is None)
        return laid_out(f"(define-fun {head} {self.text(body)})") + remark

    def _as_printed(self, known: Definition) -> tuple[Sequence[Term], Term]:
        """The parameters and the body, where the last parameters are indices of an array."""
        symbol = known.symbol
        default = known.default or constant(self._structure.some_value(symbol.sort), symbol.sort)
        body = Definition(symbol, known.parameters, known.table, known.cases, default).body()
        own = len(symbol.domain) - self._ranks.get(symbol, 0)
        return known.parameters[:own], nested_array(known.parameters[own:], body)

    def text(self, root: Term) -> str:
        return self.text_with_lets(root) if root.args else super().text(root)

    def node(self, term: Term, parts: list[str]) -> str:
        rank = self._ranks.get(term.data, 0) if term.op == "app" else 0
        if not rank:
            return super().node(term, parts)
        indices = "".join(f" {part})" for part in parts[-rank:])
        return "(select " * rank + super().node(term, parts[:-rank]) + indices

    def operator(self, term: Term) -> str:
        name = super().operator(term)
        if term.op == "construct" and not _fields_tell_the_sort(term):
            return f"(as {name} {self.sort(term.sort)})"
        return name

    def fresh_name(self, name: str) -> str:
        stem, count = name, 0
        while name in self._taken or name in _BUILT_IN or name in self._variables:
            count += 1
            name = f"{stem}!{count}"
        self._variables.add(name)
        return _name(name)

    def name(self, thing: Named) -> str:
        assert not isinstance(thing, Element)
        return _name(thing.name)

    def sort(self, sort: Sort) -> str:
        if sort not in self._sort_texts:
            parts = [self.sort(a) if isinstance(a, Sort) else str(a) for a in sort.arguments]
            self._sort_texts[sort] = applied_sort(sort, self.sort_name(sort), parts)
        return self._sort_texts[sort]

    def sort_name(self, sort: Sort) -> str:
        return _name(sort.name)

    def symbol(self, symbol: Symbol) -> str:
        if symbol.hidden:
            if symbol not in self._own_names:
                self._own_names[symbol] = self.fresh_name(symbol.name)
                self._taken.add(sexpr.unquoted(self._own_names[symbol]))
            return self._own_names[symbol]
        clashes = self._problem.has_levels and symbol.name in _BUILT_IN
        return _name(symbol.name + "!" * clashes)

    def special_value(self, value: Value, sort: Sort) -> str:
        if isinstance(value, Element):
            return f"(as {_name(f'@{sort.name}_{value.number}')} {self.sort(sort)})"
        return str(value.root_object())


def _fields_tell_the_sort(record: Term) -> bool:
    declaration = record.sort.declaration
    written = [sort for _, sort in declaration.cases[record.data.number][1]]
    for sort in written:
        written += [argument for argument in sort.arguments if isinstance(argument, Sort)]
    return set(written).issuperset(declaration.parameters)


def _name(name: str) -> str:
    return f"|{name}|" if name in _KEYWORDS.split() else sexpr.quoted(printable(name))

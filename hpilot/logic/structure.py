"""First-order structures: a universe for each uninterpreted sort, and a definition per symbol."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from hpilot.logic.background import Background, Decide, Undetermined
from hpilot.logic.build import Rewriter, all_equal, build, ite, substitute
from hpilot.logic.carriers import Carriers
from hpilot.logic.datatypes import sorts_within
from hpilot.logic.domain import Domain
from hpilot.logic.literals import Point, array_value
from hpilot.logic.stores import as_stores, equal_cell_by_cell
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Symbol, Term, constant, variable
from hpilot.logic.values import Sort, Universes, Value
from hpilot.logic.walk import Recursion, deeper, is_open, symbols_of, unwind

__all__ = ["Case", "Definition", "Structure", "Table", "Undetermined", "parameters_for"]

Table = dict[Point, Value]
Case = tuple[Term, Term]
_DEEPEST_RECURSION = 200_000


def parameters_for(symbol: Symbol) -> tuple[Term, ...]:
    count = len(symbol.domain)
    names = "xyz" if count <= 3 else [f"x{n + 1}" for n in range(count)]
    return tuple(map(variable, names, symbol.domain))


class Definition:
    """The value in `table`, else that of the first case that applies, else `default`.

    With no default the function is partial: it exists, but has no finite description.
    """

    def __init__(
        self,
        symbol: Symbol,
        parameters: Sequence[Term],
        table: Table,
        cases: Sequence[Case] = (),
        default: Term | None = None,
    ) -> None:
        self.symbol = symbol
        self.parameters = tuple(parameters)
        self.table = table
        self.cases = list(cases)
        self.default = default

    def all_cases(self) -> list[Case]:
        return [
            (
                all_equal(self.parameters, list(map(constant, point, self.symbol.domain))),
                constant(value, self.symbol.sort),
            )
            for point, value in self.table.items()
        ] + self.cases

    def parts(self) -> list[Term]:
        return [*itertools.chain(*self.cases), *filter(None, [self.default])]

    def body(self) -> Term:
        if self.default is None:
            raise Undetermined(f"`{self.symbol.name}` has no finite description")
        body = self.default
        for condition, value in reversed(self.all_cases()):
            body = ite(condition, value, body)
        return body


class Structure(Domain):
    """Symbols with no definition are constant, and a sort with no universe has one element.

    `decide` is asked about quantifiers over infinite sorts, and about operators of base theories.
    With `carriers`, the definitions are those of the retyped symbols. A symbol that is `arbitrary`
    has no value: a formula holds only if it does so whatever that symbol means.
    """

    def __init__(self, decide: Decide | None = None) -> None:
        super().__init__(decide)
        self.definitions: dict[Symbol, Definition] = {}
        self.recursive: set[Symbol] = set()
        self.arbitrary: set[Symbol] = set()
        self.carriers = Carriers()
        self._ground: dict[Term, Value] = {}
        self._calls: dict[tuple[Symbol, Point], Value] = {}

    @property
    def total(self) -> bool:
        return all(definition.default is not None for definition in self.definitions.values())

    def copy(self) -> Structure:
        """One that can be given other definitions and universes."""
        twin = Structure(self.decide)
        twin.universes, twin.definitions = dict(self.universes), dict(self.definitions)
        twin.recursive, twin.carriers = set(self.recursive), self.carriers
        return twin

    def universes_within(self, sorts: Iterable[Sort]) -> Universes:
        return {
            sort: self.universe(sort) for sort in sorts_within(set(sorts)) if sort.uninterpreted
        }

    def background(self, terms: Sequence[Term]) -> Background:
        """For terms that `expand` has made."""
        recursive: dict[Symbol, tuple[Sequence[Term], Term]] = {}
        for symbol in self.in_dependency_order(terms, lambda s: s not in self.definitions):
            if symbol in self.recursive:
                known = self.definitions[symbol]
                recursive[symbol] = known.parameters, self.expand(known.body())
        parts = [part for parameters, body in recursive.values() for part in (*parameters, body)]
        return super().background([*terms, *parts])._replace(recursive=recursive)

    def definition(self, symbol: Symbol) -> Definition:
        symbol = self.carriers.symbol(symbol)
        if symbol not in self.definitions:
            default = constant(self.some_value(symbol.sort), symbol.sort)
            self.definitions[symbol] = Definition(symbol, parameters_for(symbol), {}, (), default)
        return self.definitions[symbol]

    def define(self, definition: Definition) -> None:
        """Ground terms keep their values, so those in the definition are replaced by them.
        That also keeps a function from being defined by its own known values."""
        settled = Rewriter(self._settled)
        cases = [(settled(condition), value) for condition, value in definition.cases]
        definition.cases = []
        for condition, value in cases:
            if condition is TRUE:
                definition.default = value
                break
            if condition is not FALSE:
                definition.cases.append((condition, settled(value)))
        definition.default = definition.default and settled(definition.default)
        self.definitions[definition.symbol] = definition
        self.recursive.discard(definition.symbol)
        self._calls.clear()

    def _settled(self, term: Term) -> Term:
        if is_open(term):
            return term
        with suppress(*([] if term.op == "app" else [Undetermined])):  # sin(1) stays as it is
            return constant(self.evaluate(term), term.sort)
        return term

    def define_recursive(self, definitions: Sequence[Definition]) -> None:
        """They may call each other. The caller must know that every such call ends: otherwise
        no function need satisfy them, and a prover would then confirm anything."""
        self.definitions |= {definition.symbol: definition for definition in definitions}
        self.recursive |= {definition.symbol for definition in definitions}
        self._calls.clear()
        self.forget_values()

    def forget_values(self) -> None:
        self._ground.clear()

    def evaluate(self, term: Term, bindings: Mapping[Term, Value] | None = None) -> Value:
        term = self.carriers(term)
        if term in self._ground:
            return self._ground[term]
        scope = {self.carriers(bound): value for bound, value in (bindings or {}).items()}
        return self._run(self._evaluate(term, scope))

    def call(self, symbol: Symbol, point: Sequence[Value]) -> Value:
        return self._run(self._call(self.carriers.symbol(symbol), tuple(point)))

    def _run(self, evaluation: Recursion[Value]) -> Value:
        try:
            return unwind(evaluation, _DEEPEST_RECURSION if self.recursive else None)
        except RecursionError:
            raise Undetermined("a recursive definition goes too deep to be evaluated") from None

    def expand(self, root: Term, keep: Callable[[Symbol], bool] = lambda symbol: False) -> Term:
        """Unfold definitions, and quantifiers over small sorts, until only base theories are
        left, with the symbols to `keep` and the recursive ones."""
        root = self.carriers(root)
        bodies: dict[Symbol, Term] = {}
        has_value: set[Term] = set()

        def step(term: Term) -> Term:
            is_kept = term.op == "app" and (keep(term.data) or term.data in self.arbitrary)
            if not (is_open(term) or is_kept) and has_value.issuperset(term.args):
                with suppress(Undetermined):
                    is_worth_it = term.op == "app" or (term.op != "theory" and term.args)
                    term = constant(self.evaluate(term), term.sort) if is_worth_it else term
                    has_value.add(term)
                    return term
            if term.op == "app" and not is_kept and term.data not in self.recursive:
                parameters = self.definition(term.data).parameters
                return substitute(bodies[term.data], dict(zip(parameters, term.args, strict=True)))
            if term.op == "=" and term.quantified and term.args[0].sort.is_array:
                term = equal_cell_by_cell(*term.args)
            return self._unroll(term) if term.op in QUANTIFIERS else term

        rewriter = Rewriter(step)
        for symbol in self.in_dependency_order([root], lambda s: keep(s) or s in self.recursive):
            known = self.definition(symbol)
            is_listed = not symbol.domain and () in known.table
            bodies[symbol] = TRUE if is_listed else rewriter(known.body())
        return rewriter(root)

    def in_dependency_order(
        self, roots: Sequence[Term], keep: Callable[[Symbol], bool] = lambda symbol: False
    ) -> list[Symbol]:
        """The symbols that the terms rest on, each after those that its definition uses."""
        order: dict[Symbol, None] = {}
        entered: set[Symbol] = set()

        def visit(terms: Iterable[Term]) -> Recursion[None]:
            for symbol in symbols_of(terms):
                if symbol not in entered and not keep(symbol) and symbol not in self.arbitrary:
                    entered.add(symbol)
                    yield visit(self.definition(symbol).parts())
                    order[symbol] = None

        unwind(visit(map(self.carriers, roots)))
        return list(order)

    def cycles(self, roots: Sequence[Term]) -> list[set[Symbol]]:
        """The groups of symbols that the terms rest on, and whose definitions use each other."""
        order = self.in_dependency_order(roots)
        place = {symbol: position for position, symbol in enumerate(order)}
        used = {symbol: symbols_of(self.definition(symbol).parts()) for symbol in order}
        if all(place.get(other, -1) < place[symbol] for symbol in order for other in used[symbol]):
            return []
        reach = {s: set(self.in_dependency_order(self.definition(s).parts())) for s in order}
        groups = [{other for other in reach[s] if s in reach[other]} for s in order]
        return [group for n, group in enumerate(groups) if group and group not in groups[:n]]

    def unroll(self, root: Term) -> Term:
        """Write out the quantifiers over small sorts."""
        root = self.carriers(root)
        if not root.quantified:
            return root
        return Rewriter(lambda term: self._unroll(term) if term.op in QUANTIFIERS else term)(root)

    def _unroll(self, formula: Term) -> Term:
        small = [bound for bound in formula.data if self.is_small(bound.sort)]
        if not small:
            return formula
        parts = tuple(
            substitute(formula.args[0], dict(zip(small, choice, strict=True)))
            for choice in itertools.product(*(self.terms_of(bound.sort) for bound in small))
        )
        body = build("and" if formula.op == "forall" else "or", parts)
        return build(formula.op, (body,), formula.data)

    def _evaluate(self, term: Term, scope: dict[Term, Value]) -> Recursion[Value]:
        op = term.op
        if op == "value":
            return term.data
        known = scope if term.free else self._ground
        if term in known:
            return known[term]
        if op in QUANTIFIERS:
            result = yield self._quantified(term, scope)
        elif op == "lambda":
            result = yield self._array(term, scope)
        elif op in ("ite", "guarded"):
            condition = yield self._evaluate(term.args[0], scope)
            result = yield self._evaluate(term.args[1 if condition else 2], scope)
        else:
            values = []
            for argument in term.args:
                memo = scope if argument.free else self._ground
                value = memo.get(argument)
                values.append((yield self._evaluate(argument, scope)) if value is None else value)
                if (op == "or" and values[-1]) or (op == "and" and not values[-1]):
                    break
            if op == "app":
                result = yield self._call(term.data, tuple(values))
            else:
                result = self.operation(term)(*values)
        known[term] = result
        return result

    def _call(self, symbol: Symbol, point: Point) -> Recursion[Value]:
        if symbol in self.arbitrary:
            raise Undetermined(f"the value of `{symbol.name}` is left open")
        definition = self.definition(symbol)
        if (listed := self.spelt_as_in(definition.table, point)) in definition.table:
            return definition.table[listed]
        if (symbol, point) not in self._calls:
            scope = dict(zip(definition.parameters, point, strict=True))
            chosen = definition.default
            for condition, value in definition.cases:
                if (yield self._evaluate(condition, scope)):
                    chosen = value
                    break
            if chosen is None:
                raise Undetermined(f"`{symbol.name}` is known at some points only")
            self._calls[symbol, point] = yield self._evaluate(chosen, scope)
        return self._calls[symbol, point]

    def _closed(self, term: Term, scope: Mapping[Term, Value]) -> Term:
        return self.expand(substitute(term, {v: constant(scope[v], v.sort) for v in term.free}))

    def _quantified(self, formula: Term, scope: dict[Term, Value]) -> Recursion[bool]:
        if not all(self.is_small(bound.sort) for bound in formula.data):
            return bool(self.computed(self._closed(formula, scope)))
        outer = {free: scope[free] for free in formula.free}
        wanted = formula.op == "exists"
        for choice in itertools.product(*(self.universe(v.sort) for v in formula.data)):
            inner = outer | dict(zip(formula.data, choice, strict=True))
            if (yield self._evaluate(formula.args[0], inner)) == wanted:
                return wanted
        return not wanted

    def _array(self, function: Term, scope: dict[Term, Value]) -> Recursion[Value]:
        function = as_stores(self._closed(function, scope))
        if function.op != "lambda":
            return (yield from deeper(self._evaluate(function, {})))
        if not all(self.is_small(index.sort) for index in function.data):
            return function
        cells: Table = {}
        for point in itertools.product(*(self.universe(index.sort) for index in function.data)):
            inner = dict(zip(function.data, point, strict=True))
            cells[point] = yield self._evaluate(function.args[0], inner)
        return array_value(function.sort, cells.popitem()[1], cells)

    def _apply_lambda(self, function: Term, point: Point) -> Value:
        return self.evaluate(function.args[0], dict(zip(function.data, point, strict=True)))

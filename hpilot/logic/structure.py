"""First-order structures: a universe for each uninterpreted sort, and a definition per symbol."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

from hpilot.logic.build import Rewriter, all_equal, build, ite, substitute
from hpilot.logic.operators import OPERATORS
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, Element, Sort, Value
from hpilot.logic.walk import Recursion, is_open, symbols_of, unwind

Table = dict[tuple[Value, ...], Value]
Case = tuple[Term, Term]


class Undetermined(Exception):
    """The structure does not say what the value is."""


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


class Structure:
    """Symbols with no definition are constant. `decide` settles closed arithmetic formulas."""

    def __init__(self, decide: Callable[[Term], bool] | None = None) -> None:
        self.universes: dict[Sort, list[Element]] = {}
        self.definitions: dict[Symbol, Definition] = {}
        self.decide = decide
        self._ground: dict[Term, Value] = {}
        self._calls: dict[tuple[Symbol, tuple[Value, ...]], Value] = {}

    @property
    def total(self) -> bool:
        return all(definition.default is not None for definition in self.definitions.values())

    def universe(self, sort: Sort) -> Sequence[Value]:
        if sort == BOOL:
            return (False, True)
        return self.universes.setdefault(sort, [Element(sort, 0)])

    def some_value(self, sort: Sort) -> Value:
        return 0 if sort.numeric else self.universe(sort)[0]

    def definition(self, symbol: Symbol) -> Definition:
        if symbol not in self.definitions:
            default = constant(self.some_value(symbol.sort), symbol.sort)
            self.definitions[symbol] = Definition(symbol, parameters_for(symbol), {}, (), default)
        return self.definitions[symbol]

    def define(self, definition: Definition) -> None:
        """Ground terms keep their values, so those in the definition are replaced by them.
        That also keeps a function from being defined by its own known values."""
        settled = Rewriter(
            lambda part: part if is_open(part) else constant(self.evaluate(part), part.sort)
        )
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
        self._calls.clear()

    def forget_values(self) -> None:
        self._ground.clear()

    def evaluate(self, term: Term, bindings: Mapping[Term, Value] | None = None) -> Value:
        if term in self._ground:
            return self._ground[term]
        return unwind(self._evaluate(term, dict(bindings or {})))

    def call(self, symbol: Symbol, point: Sequence[Value]) -> Value:
        return unwind(self._call(symbol, tuple(point)))

    def expand(self, root: Term, keep: Callable[[Symbol], bool] = lambda symbol: False) -> Term:
        """Unfold definitions, and quantifiers over finite sorts, until only arithmetic is left."""
        bodies: dict[Symbol, Term] = {}

        def step(term: Term) -> Term:
            if term.op == "app" and not keep(term.data):
                if not is_open(term) and all(argument.op == "value" for argument in term.args):
                    return constant(self.evaluate(term), term.sort)
                definition = self.definition(term.data)
                mapping = dict(zip(definition.parameters, term.args, strict=True))
                return substitute(bodies[term.data], mapping)
            return self._unroll(term) if term.op in QUANTIFIERS else term

        rewriter = Rewriter(step)
        for symbol in self.in_dependency_order([root], keep):
            if symbol.domain:
                bodies[symbol] = rewriter(self.definition(symbol).body())
        return rewriter(root)

    def in_dependency_order(
        self, roots: Sequence[Term], keep: Callable[[Symbol], bool] = lambda symbol: False
    ) -> list[Symbol]:
        """The symbols that the terms rest on, each after those that its definition uses."""
        order: dict[Symbol, None] = {}

        entered: set[Symbol] = set()

        def visit(terms: Sequence[Term]) -> Recursion[None]:
            for symbol in symbols_of(terms):
                if symbol not in entered and not keep(symbol):
                    entered.add(symbol)
                    yield visit(self.definition(symbol).parts())
                    order[symbol] = None

        unwind(visit(roots))
        return list(order)

    def unroll(self, root: Term) -> Term:
        """Write out the quantifiers over finite sorts."""
        if not root.quantified:
            return root
        return Rewriter(lambda term: self._unroll(term) if term.op in QUANTIFIERS else term)(root)

    def _unroll(self, formula: Term) -> Term:
        finite = [bound for bound in formula.data if not bound.sort.numeric]
        if not finite:
            return formula
        choices = [[constant(value, v.sort) for value in self.universe(v.sort)] for v in finite]
        parts = tuple(
            substitute(formula.args[0], dict(zip(finite, choice, strict=True)))
            for choice in itertools.product(*choices)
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
                result = OPERATORS[op](*values)
        known[term] = result
        return result

    def _call(self, symbol: Symbol, point: tuple[Value, ...]) -> Recursion[Value]:
        definition = self.definition(symbol)
        if point in definition.table:
            return definition.table[point]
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

    def _quantified(self, formula: Term, scope: dict[Term, Value]) -> Recursion[bool]:
        outer = {free: scope[free] for free in formula.free}
        if any(bound.sort.numeric for bound in formula.data):
            closed = substitute(formula, {v: constant(value, v.sort) for v, value in outer.items()})
            if self.decide is None:
                raise Undetermined("a quantifier over numbers needs a prover")
            return self.decide(self.expand(closed))
        wanted = formula.op == "exists"
        for choice in itertools.product(*(self.universe(v.sort) for v in formula.data)):
            inner = outer | dict(zip(formula.data, choice, strict=True))
            if (yield self._evaluate(formula.args[0], inner)) == wanted:
                return wanted
        return not wanted

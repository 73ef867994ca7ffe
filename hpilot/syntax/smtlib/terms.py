"""Reads SMT-LIB sorts and terms against a table of declarations."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hpilot.logic import build, sexpr
from hpilot.logic.sexpr import Atom, Expression, Group
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort, read_number
from hpilot.logic.walk import Recursion, deeper, each, unwind
from hpilot.syntax.smtlib.sorts import (
    FOREIGN_FUNCTION,
    FOREIGN_SORT,
    AnySort,
    AnyTerm,
    ArraySort,
    Foreign,
    array_of,
    body_of,
    fault,
    name_of,
)
from hpilot.syntax.smtlib.theories import ARITIES, Z3_NAMES, Theories
from hpilot.syntax.source import counted, did_you_mean

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_BUILT_IN_SORTS = {"Bool": BOOL, "Int": INT, "Real": REAL}


class Function(NamedTuple):
    """A declared or defined name."""

    domain: Sequence[AnySort]
    apply: Callable[[Sequence[AnyTerm]], AnyTerm]


class SortDefinition(NamedTuple):
    parameters: Sequence[str]
    body: Expression | Sort


def group(expression: Expression, shape: str, size: int | None = None) -> Group:
    if not isinstance(expression, Group) or size not in (None, len(expression)):
        raise fault(expression, f"expected {shape}", "check the brackets")
    return expression


class TermReader:
    def __init__(self) -> None:
        self.theories = Theories()
        self.sorts: dict[str, SortDefinition] = {}
        self.functions: dict[str, Function] = {}
        self.named: list[tuple[Expression, AnyTerm]] = []
        self._locals: dict[str, list[AnyTerm]] = {}

    def sort(self, expression: Expression) -> AnySort:
        return unwind(self._sort(expression, {}))

    def term(self, expression: Expression, sort: AnySort | None = None) -> AnyTerm:
        return self._within({}, expression, sort)

    def formula(self, expression: Expression) -> Term:
        return body_of(self.term(expression, BOOL))

    def declared(
        self, name: str, domain: Sequence[AnySort], sort: AnySort
    ) -> tuple[Symbol, Function]:
        """An array's indices become further arguments of its symbol."""
        plain = [place for place in domain if not isinstance(place, ArraySort)]
        if len(plain) < len(domain):
            raise Foreign("a function of arrays")
        arrays = self.theories.arrays
        indices = arrays.indices(sort)
        result = sort.element if isinstance(sort, ArraySort) else sort
        symbol = Symbol(name, [*plain, *(index.sort for index in indices)], result, level=1)
        return symbol, Function(
            domain, lambda args: arrays.with_body(sort, symbol(*map(body_of, args), *indices))
        )

    def defined(self, parameters: Expression, sort: AnySort, body: Expression) -> Function:
        sorts = self.sorted_names(parameters)
        stand_ins = {
            name: self.declared(name, [], s)[1].apply([])
            if isinstance(s, ArraySort)
            else variable(name, s)
            for name, s in sorts.items()
        }
        template = body_of(self._within(stand_ins, body, sort))
        variables = [term for term in stand_ins.values() if isinstance(term, Term)]
        done: dict[tuple[AnyTerm, ...], AnyTerm] = {}

        def apply(args: Sequence[AnyTerm]) -> AnyTerm:
            if len(variables) == len(args):
                mapping = dict(zip(variables, map(body_of, args), strict=True))
                return self.theories.arrays.with_body(sort, build.substitute(template, mapping))
            if tuple(args) not in done:  # no substitution reaches an array, so read it again
                done[tuple(args)] = self._within(dict(zip(sorts, args, strict=True)), body, sort)
            return done[tuple(args)]

        return Function(list(sorts.values()), apply)

    def sorted_names(self, expression: Expression) -> dict[str, AnySort]:
        return {name: self.sort(sort) for name, sort in _pairs(expression, "`(name sort)`").items()}

    def _within(self, names: dict[str, AnyTerm], body: Expression, sort: AnySort | None) -> AnyTerm:
        outer, self._locals = self._locals, {name: [term] for name, term in names.items()}
        try:
            term = unwind(self._term(body))
        finally:
            self._locals = outer
        return term if sort is None else self.theories.fit(term, sort, body)

    def _sort(self, expression: Expression, bound: dict[str, AnySort]) -> Recursion[AnySort]:
        head, *rest = expression if isinstance(expression, Group) and expression else [expression]
        name = name_of(head)
        if name in bound and not rest:
            return bound[name]
        definition = self.sorts.get(name)
        if definition is None and FOREIGN_SORT.fullmatch(name):
            raise Foreign(f"the sort `{sexpr.write(expression)[:60]}`")
        if definition is None and name not in (*_BUILT_IN_SORTS, "Array"):
            known = [*_BUILT_IN_SORTS, "Array", *self.sorts]
            hint = did_you_mean(name, known, "declare it with `declare-sort`")
            raise fault(head, f"there is no sort `{name}`", hint)
        args: list[AnySort] = yield each(self._sort(part, bound) for part in rest)
        arity = len(definition.parameters) if definition else 2 if name == "Array" else 0
        if not definition and len(args) > arity > 0:
            raise Foreign("an array with several indices")
        if len(args) != arity:
            message = f"the sort `{name}` takes {counted(arity, 'argument')}"
            raise fault(expression, message, "an array sort is written `(Array Int Int)`")
        if definition is None:
            return array_of(*args) if args else _BUILT_IN_SORTS[name]
        if isinstance(definition.body, Sort):
            return definition.body
        return (
            yield from deeper(
                self._sort(definition.body, dict(zip(definition.parameters, args, strict=True)))
            )
        )

    def _term(self, expression: Expression) -> Recursion[AnyTerm]:
        if isinstance(expression, Atom):
            return self._atom(expression)
        if len(expression) < 2 and expression not in (["and"], ["or"]):
            if expression and isinstance(expression[0], Atom):
                self._atom(expression[0])  # a foreign or unknown name is the better message
            raise fault(
                expression, "expected a function and its arguments", "a constant needs no brackets"
            )
        head = expression[0]
        if isinstance(head, Group):
            return (yield from deeper(self._qualified(head, expression)))
        if head == "let":
            return (
                yield from deeper(self._let(group(expression, "`(let ((name term) ...) body)`", 3)))
            )
        if head in QUANTIFIERS:
            return (
                yield from deeper(
                    self._quantifier(group(expression, f"`({head} ((name sort) ...) body)`", 3))
                )
            )
        if head == "!":
            return (yield from deeper(self._annotated(expression)))
        if head == "as":
            _, name, sort = group(expression, "`(as name sort)`", 3)
            return self.theories.fit((yield self._term(name)), self.sort(sort), name)
        return (yield from deeper(self._application(head, expression)))

    def _atom(self, atom: Atom) -> AnyTerm:
        name = sexpr.unquoted(atom)
        if not atom[0].isdigit():
            if self._locals.get(name):
                return self._locals[name][-1]
            if name in self.functions:
                return self._call(name, [], atom)
        if _NUMBER.fullmatch(atom):
            return constant(read_number(atom), REAL if "." in atom else INT)
        if name in ("true", "false"):
            return TRUE if name == "true" else FALSE
        if name in ARITIES:
            raise fault(atom, f"`{name}` needs arguments", f"write `({name} ...)`")
        raise self._unknown(atom)

    def _unknown(self, atom: Atom) -> Exception:
        name = sexpr.unquoted(atom)
        if FOREIGN_FUNCTION.fullmatch(name):
            return Foreign(f"`{name[:60]}`")
        known = [*self.functions, *(n for n, terms in self._locals.items() if terms), *ARITIES]
        hint = did_you_mean(name, [*known, "let", *QUANTIFIERS], "declare it with `declare-fun`")
        return fault(atom, f"`{name}` is not declared", hint)

    def _application(self, head: Atom, call: Group) -> Recursion[AnyTerm]:
        name = sexpr.unquoted(head)
        if self._locals.get(name):
            raise fault(head, f"`{name}` is a variable, and takes no arguments", "rename it")
        name = name if name in self.functions else Z3_NAMES.get(name, name)
        if name not in self.functions and name not in ARITIES:
            raise self._unknown(head)
        args = yield each(map(self._term, call[1:]))
        if name in self.functions:
            return self._call(name, args, call)
        return self.theories.apply(name, args, call)

    def _call(self, name: str, args: Sequence[AnyTerm], call: Expression) -> AnyTerm:
        function = self.functions[name]
        if len(args) != len(function.domain):
            takes = counted(len(function.domain), "argument")
            message = f"`{name}` takes {takes}, but is given {len(args)}"
            raise fault(call, message, "compare with its declaration")
        places = list(call[1:]) if isinstance(call, Group) else []
        return function.apply(list(map(self.theories.fit, args, function.domain, places)))

    def _qualified(self, head: Group, call: Group) -> Recursion[AnyTerm]:
        if len(head) == 3 and head[:2] == ["as", "const"] and len(call) == 2:
            sort = self.sort(head[2])
            if not isinstance(sort, ArraySort):
                raise fault(head[2], "expected an array sort", "write `(as const (Array Int Int))`")
            entry = self.theories.fit((yield self._term(call[1])), sort.entry, call[1])
            return self.theories.arrays.with_body(sort, body_of(entry))
        if len(head) == 3 and head[0] == "as" and isinstance(head[1], Atom):
            return self.theories.fit(
                (yield self._application(head[1], call)), self.sort(head[2]), call
            )
        if len(head) == 3 and head[:2] == ["_", "divisible"] and len(call) == 2:
            number = self.theories.fit((yield self._term(call[1])), INT, call[1])
            return self.theories.divisible(body_of(number), natural(head[2]))
        if head and head[0] in ("_", "lambda"):
            raise Foreign(f"`{sexpr.write(head)[:60]}`")
        raise fault(head, "expected the name of a function", "is there one `(` too many?")

    @contextmanager
    def _binding(self, names: dict[str, AnyTerm]) -> Iterator[None]:
        scope = self._locals
        for name, term in names.items():
            scope.setdefault(name, []).append(term)
        yield
        for name in names:
            scope[name].pop()

    def _let(self, expression: Group) -> Recursion[AnyTerm]:
        bindings = _pairs(expression[1], "`(name term)`")
        values = yield each(map(self._term, bindings.values()))
        with self._binding(dict(zip(bindings, values, strict=True))):
            return (yield from deeper(self._term(expression[2])))

    def _quantifier(self, expression: Group) -> Recursion[AnyTerm]:
        variables = {}
        for name, sort in self.sorted_names(expression[1]).items():
            if isinstance(sort, ArraySort):
                raise Foreign("a quantifier over arrays")
            variables[name] = variable(name, sort)
        with self._binding(dict(variables)):
            body = self.theories.fit((yield self._term(expression[2])), BOOL, expression[2])
        return build.build(str(expression[0]), (body_of(body),), tuple(variables.values()))

    def _annotated(self, expression: Group) -> Recursion[AnyTerm]:
        term: AnyTerm = yield self._term(expression[1])
        if (label := label_of(expression)) is not None:
            if isinstance(term, Term) and term.free:
                raise fault(
                    label, "a named term must have no free variable", "name the whole formula"
                )
            self.named.append((label, term))
        return term


def label_of(expression: Expression) -> Expression | None:
    if isinstance(expression, Group) and expression[:1] == ["!"] and ":named" in expression[2:-1]:
        return expression[expression.index(Atom(":named"), 2) + 1]
    return None


def natural(expression: Expression) -> int:
    if not (isinstance(expression, Atom) and re.fullmatch("[0-9]{1,18}", expression)):
        raise fault(expression, "expected a whole number", "write digits only")
    return int(expression)


def _pairs(expression: Expression, shape: str) -> dict[str, Expression]:
    pairs: dict[str, Expression] = {}
    for entry in group(expression, f"a list of {shape}"):
        name, value = group(entry, shape, 2)
        if name_of(name) in pairs:
            raise fault(name, f"`{name_of(name)}` is bound twice", "rename one of them")
        pairs[name_of(name)] = value
    return pairs

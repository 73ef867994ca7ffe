"""Reads the terms of a printed model as z3py terms.

Z3's own parser must not run in the user's context, where it would replace a datatype that is named
`List` with its own. It only serves, in another context, for the operators of built-in sorts.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import z3

from hpilot.logic import sexpr
from hpilot.logic.walk import Recursion, each, unwind
from hpilot.z3py.signature import Signature, plain

Function = Callable[..., z3.ExprRef]

# These may meet the user's sorts.
_OF_ANY_SORT: dict[str, Function] = {
    "ite": z3.If,
    "and": z3.And,
    "or": z3.Or,
    "=": z3.ExprRef.__eq__,  # on floats, `==` is not equality
    "distinct": z3.Distinct,
    "select": z3.Select,
    "store": z3.Store,
    "seq.unit": z3.Unit,
    "seq.++": z3.Concat,
    "seq.len": z3.Length,
    "seq.nth": lambda sequence, place: sequence[place],
}
_BINDERS = {"forall": z3.ForAll, "exists": z3.Exists, "lambda": z3.Lambda}


class TermReader:
    """`functions` says what each name stands for. Raises Z3Exception."""

    def __init__(self, signature: Signature) -> None:
        self.functions: dict[str, Function] = dict(signature.functions)
        self._signature = signature
        self._context = signature.context
        self._scratch: z3.Context | None = None
        self._built_in: dict[str, Function] = {}

    def sort(self, form: Any) -> z3.SortRef:
        if isinstance(form, str) and plain(form) in self._signature.sorts:
            return self._signature.sorts[plain(form)]
        if form[0] in ("Array", "Seq"):
            return (z3.ArraySort if form[0] == "Array" else z3.SeqSort)(*map(self.sort, form[1:]))
        return self._parsed([sexpr.write(form)], "x!0").sort()

    def variables(self, sorted_names: Sequence[Any]) -> dict[str, z3.ExprRef]:
        return {name: z3.FreshConst(self.sort(sort), "x") for name, sort in sorted_names}

    def term(self, form: Any, bound: Mapping[str, z3.ExprRef]) -> z3.ExprRef:
        return unwind(self._term(form, bound))

    def _term(self, form: Any, bound: Mapping[str, z3.ExprRef]) -> Recursion[z3.ExprRef]:
        match form:
            case str() if form in bound:
                return bound[form]
            case str() if form[0].isdigit():
                return (z3.IntVal if form.isdigit() else z3.RealVal)(form, self._context)
            case str() | ["_" | "root-obj", *_]:
                return self._apply(form, [])
            case ["as", "seq.empty", sort]:
                return z3.Empty(self.sort(sort))
            case ["as", name, _]:
                return self._apply(name, [])
            case ["let", bindings, body]:
                values = yield from each(self._term(value, bound) for _, value in bindings)
                named = dict(zip((name for name, _ in bindings), values, strict=True))
                return (yield self._term(body, {**bound, **named}))
            case [str(word), sorted_names, body] if word in _BINDERS:
                named = self.variables(sorted_names)
                inside = yield self._term(body, {**bound, **named})
                return _BINDERS[word](list(named.values()), inside)
        args = yield from each(self._term(part, bound) for part in form[1:])
        return self._apply(form[0], args)

    def _apply(self, head: Any, args: list[z3.ExprRef]) -> z3.ExprRef:
        match head:
            case str() if head[0] != '"' and plain(head) in self.functions:
                return self.functions[plain(head)](*args)
            case str() if head in _OF_ANY_SORT:
                return _OF_ANY_SORT[head](*args)
            case ["as", "const", [_, *indices, _]]:
                points = [z3.FreshConst(self.sort(index)) for index in indices]
                return z3.Lambda(points, *args) if points[1:] else z3.K(points[0].sort(), *args)
            case ["as", name, _]:
                return self._apply(name, args)
            case ["_", "is", name]:
                return _tested(self._signature.functions[plain(name)], args[0])
        return self._operator(sexpr.write(head), [arg.sort() for arg in args])(*args)

    def _operator(self, head: str, sorts: list[z3.SortRef]) -> Function:
        written = [self._signature.sort(sort) for sort in sorts]
        key = " ".join([head, *written])
        if key not in self._built_in:
            names = [f"x!{place}" for place in range(len(sorts))]
            template = self._parsed(written, f"({head} {' '.join(names)})" if sorts else head)
            self._built_in[key] = function_of(list(map(z3.Const, names, sorts)), template)
        return self._built_in[key]

    def _parsed(self, sorts: Sequence[str], text: str) -> z3.ExprRef:
        self._scratch = self._scratch or z3.Context()
        constants = "".join(f"(declare-const x!{n} {sort})" for n, sort in enumerate(sorts))
        [equation] = z3.parse_smt2_string(
            f"{constants}(assert (= {text} {text}))", ctx=self._scratch
        )
        return equation.arg(0).translate(self._context)


def _tested(constructor: z3.FuncDeclRef, subject: z3.ExprRef) -> z3.BoolRef:
    sort = subject.sort()
    if sort.kind() == z3.Z3_FINITE_DOMAIN_SORT:  # it is an enumeration only for us
        return subject == constructor()
    [number] = (n for n in range(sort.num_constructors()) if sort.constructor(n).eq(constructor))
    return sort.recognizer(number)(subject)


def function_of(parameters: Sequence[z3.ExprRef], body: z3.ExprRef) -> Function:
    return lambda *args: z3.substitute(body, *zip(parameters, args, strict=True)) if args else body

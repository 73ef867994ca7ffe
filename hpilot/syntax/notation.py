"""Terms, clauses and values in the notation of `.loc`, for traces, models and messages."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping

from hpilot.logic.build import disjoin, negate
from hpilot.logic.errors import clipped, printable
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import BINDERS, Symbol, Term
from hpilot.logic.values import BOOL, Element, Value, is_rational, show_rational
from hpilot.logic.walk import subterms
from hpilot.preprocess.nullability import arguments_read

FORMULA, SUM, PRODUCT, ATOM = range(4)
_WORDS_TO_AVOID = ("if", "true", "false", "null", "forall", "exists")

Shown = tuple[str, int]


def show_value(value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Term):
        return show(value)
    if isinstance(value, Element):
        return printable(f"{value.sort.name}.{value.number}")
    return show_rational(value) if is_rational(value) else repr(value)


def variable_names(roots: Iterable[Term]) -> dict[Term, str]:
    """Primes tell a variable from another of the same name."""
    taken: set[str] = set()
    names = {}
    for term in (term for term in subterms(roots) if term.op == "var"):
        name = term.data
        while name in taken:
            name += "'"
        taken.add(name)
        names[term] = name
    return names


def show(
    root: Term,
    value_text: Callable[[Value], str] = show_value,
    names: Mapping[Term, str] | None = None,
) -> str:
    """For people: a very long text is cut short."""
    return Notation(value_text, names).text(root)


def show_statement(formula: Term, symbols: Iterable[Symbol] = ()) -> str:
    """A closed formula as a statement that means the same when it is pasted into a `.loc` file
    with these symbols."""
    return _Statement(formula, symbols).statement()


class Notation:
    longest: float = 2000  # shared subterms can make the full text exponentially long

    def __init__(
        self,
        value_text: Callable[[Value], str] = show_value,
        names: Mapping[Term, str] | None = None,
    ) -> None:
        self._value_text = value_text
        self._names = names or {}
        self._shown: dict[Term, Shown] = {}

    def text(self, root: Term) -> str:
        for term in subterms([root], skip=self._shown):
            text, strength = self.node(term)
            clip = len(text) > self.longest
            self._shown[term] = (f"{text[: int(self.longest)]}..." if clip else text), strength
        return self._shown[root][0]

    def operand(self, term: Term, least: int) -> str:
        """In brackets, unless it binds at least so strongly."""
        text, strength = self._shown[term]
        return text if strength >= least else f"({text})"

    def listed(self, terms: Iterable[Term]) -> str:
        return ", ".join([self._shown[term][0] for term in terms])

    def keyword(self, word: str) -> str:
        return word

    def variable(self, term: Term) -> str:
        return printable(self._names.get(term, term.data))

    def node(self, term: Term) -> Shown:
        op, args = term.op, term.args
        if op == "var":
            return self.variable(term), ATOM
        if op == "value":
            text = self._value_text(term.data)
            return text, PRODUCT if "/" in text or text[0] == "-" else ATOM
        if op == "app":
            if term.data.name[-1:] == "*" and term.data.hidden and args[1] is args[2]:
                args = args[:2]  # `next*[x, y]` is short for `next*[x, y, y]`
            brackets = "[{}]" if term.sort == BOOL else "({})"
            return printable(term.data.name) + (
                brackets.format(self.listed(args)) if args else ""
            ), ATOM
        if op in BINDERS:
            names = ", ".join(map(self.variable, term.data))
            return f"({op.upper()} {names}). {self.text(args[0])}", FORMULA
        return self._operation(term)

    def _operation(self, term: Term) -> Shown:
        op, args, operand = term.op, term.args, self.operand
        if op == "=" and args[0].sort == BOOL:
            return f"({' <--> '.join(operand(a, SUM) for a in args)})", ATOM
        if op in ("=", "<=", "<"):
            return f" {op} ".join(operand(argument, SUM) for argument in args), FORMULA
        if op == "not" and args[0].op == "=" and args[0].args[0].sort != BOOL:
            return " != ".join(operand(side, SUM) for side in args[0].args), FORMULA
        if op in ("+", "-", "*", "/", "div", "mod"):
            strength = SUM if op in "+-" else PRODUCT
            rest = [operand(argument, strength + 1) for argument in args[1:]]
            return f" {op} ".join([operand(args[0], strength), *rest]), strength
        if op == "to_real":
            return self._shown[args[0]]
        if op == "ite" and args[0].op == "<=" and set(args[0].args) == set(args[1:]):
            pair = self.listed(args[0].args)
            name = self.keyword("min" if args[1] is args[0].args[0] else "max")
            return f"{name}({pair})", ATOM
        if op == "guarded" and args[2].op == "app":  # as the user wrote it
            return self._shown[args[1]]
        if op == "select":
            return f"{operand(args[0], ATOM)}[{self.listed(args[1:])}]", ATOM
        if op == "store":
            place = self.listed(args[1:-1])
            return f"{operand(args[0], ATOM)}[{place} := {self.text(args[-1])}]", ATOM
        if op == "is":
            return f"{operand(args[0], SUM)} is {printable(term.data.name)}", FORMULA
        if op == "theory" and term.data.name == "^":
            return " ^ ".join(operand(argument, ATOM) for argument in args), PRODUCT
        if op in ("construct", "field", "theory"):
            indices = (
                f"<{', '.join(term.data.indices)}>" if op == "theory" and term.data.indices else ""
            )
            return printable(term.data.name + indices) + (
                f"({self.listed(args)})" if args else ""
            ), ATOM
        if op in ("ite", "guarded"):
            condition, then, otherwise = map(self.text, args)
            return f"(if {condition} then {then} else {otherwise})", ATOM
        name = op.upper() if op in ("not", "and", "or") else "floor" if op == "to_int" else op
        return f"{self.keyword(name)}({self.listed(args)})", ATOM


class _Statement(Notation):
    """Spells out what the reader would otherwise guess or add: sorts, scopes and null premises."""

    longest = math.inf

    def __init__(self, formula: Term, symbols: Iterable[Symbol]) -> None:
        terms = list(subterms([formula]))
        calls = [term for term in terms if term.op == "app"]
        self._formula = formula
        self._taken = {symbol.name for symbol in (*symbols, *(call.data for call in calls))}
        calls = [call for call in calls if not call.data.hidden or call.sort == BOOL]
        self._has_sort = {argument for call in calls for argument in call.args}
        self._including_null = _would_gain_null_premises(formula)
        bound = [variable for term in terms if term.op in BINDERS for variable in term.data]
        super().__init__(names=_plain_names(bound, {call.data.name for call in calls}))

    def statement(self) -> str:
        formula = self._formula
        binder = ""
        if formula.op == "forall":
            binder, formula = f"{self._binder(formula)} ", formula.args[0]
        cases = formula.args if formula.op == "or" else ()
        conclusions = [case for case in cases if case.op != "not" and not _tested_for_null(case)]
        conclusions = conclusions or list(cases[-1:])
        premises = [negate(case) for case in cases if case not in conclusions]
        if not premises:
            return binder + self.text(formula)
        # A quantifier at the start of a statement would reach over the arrow.
        left = ", ".join(f"({self.text(p)})" if p.op in BINDERS else self.text(p) for p in premises)
        return f"{binder}{left} --> {self.text(disjoin(conclusions))}"

    def keyword(self, word: str) -> str:
        spellings = (word, word.swapcase(), word.capitalize(), word.capitalize().swapcase())
        return next((spelling for spelling in spellings if spelling not in self._taken), word)

    def node(self, term: Term) -> Shown:
        op, args = term.op, term.args
        if op in BINDERS:
            return f"{self._binder(term)} {self.text(args[0])}", FORMULA
        if op == "app" and any(argument.sort == BOOL for argument in args):
            listed = ", ".join(
                f"({self.text(a)})" if a.sort == BOOL else self.text(a) for a in args
            )
            return term.data.name + (f"[{listed}]" if term.sort == BOOL else f"({listed})"), ATOM
        if op == "ite" and term.sort == BOOL:
            return "(if {} then {} else {})".format(*(self.operand(a, SUM) for a in args)), ATOM
        if op == "=" and "to_real" in (args[0].op, args[1].op):
            # An equation would make a real of an int whose sort is not declared.
            left, right = (self.operand(side, SUM) for side in args)
            return f"{left} <= {right} <= {left}", FORMULA
        if op == "not" and any(side.op == "to_real" for side in args[0].args):
            return f"{self.keyword('NOT')}({self.text(args[0])})", ATOM
        text, strength = super().node(term)
        return (
            (f"({text})", ATOM)
            if op == "app" and term.data.name.lower() == "if"
            else (text, strength)
        )

    def _binder(self, term: Term) -> str:
        names = [
            self.variable(v) + ("" if v in self._has_sort else f": {v.sort.name.lower()}")
            for v in term.data
        ]
        return f"({term.op.upper()} {', '.join(names)}{' including null' * self._including_null})."


def _plain_names(variables: Iterable[Term], taken: set[str]) -> dict[Term, str]:
    """Legal names that hide nothing. None has a prime, which in a system marks the next state."""
    names = {}
    for variable in dict.fromkeys(variables):
        found = re.match(r"[^\W\d_]\w*", variable.data)
        stem = found[0] if found and found[0].lower() not in _WORDS_TO_AVOID else "x"
        numbered = (f"{stem}{number}" for number in itertools.count(1))
        names[variable] = next(n for n in itertools.chain([stem], numbered) if n not in taken)
        taken.add(names[variable])
    return names


def _would_gain_null_premises(formula: Term) -> bool:
    pointers = {term for term in arguments_read(formula) if term.sort.name.startswith("pointer")}
    body = formula.args[0] if formula.op == "forall" else formula
    cases = body.args if body.op == "or" and not body.quantified else ()
    return bool(pointers.difference(map(_tested_for_null, cases)))


def _tested_for_null(case: Term) -> Term | None:
    """The `t` of `t = null`."""
    for side, other in (case.args, case.args[::-1]) if case.op == "=" else ():
        if other.op == "app" and re.fullmatch(r"null(_\d+)?", other.data.name):
            return side
    return None


def show_clause(clause: Clause) -> str:
    premises = [show(part.args[0]) for part in clause.literals if part.op == "not"]
    conclusions = [show(part) for part in clause.literals if part.op != "not"]
    matrix = f"{', '.join(premises)} --> {', '.join(conclusions)}".strip()
    if not premises and len(conclusions) == 1:
        matrix = conclusions[0]
    names = ", ".join(printable(variable.data) for variable in clause.variables)
    return f"(FORALL {names}). {matrix}" if names else matrix


def show_origin(origin: Origin) -> str:
    return f"line {origin.line}: {clipped(origin.text, 200)}"

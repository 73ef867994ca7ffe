"""Writes terms as SMT-LIB, declaring each sort and symbol before its first use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from hpilot.backends.features import Features
from hpilot.backends.smt.declarations import Declarations
from hpilot.logic.background import NO_BACKGROUND, Background, Recursive
from hpilot.logic.terms import BINDERS, Symbol, Term, by_age
from hpilot.logic.values import (
    BOOL,
    INT,
    REAL,
    Element,
    Rational,
    Sort,
    Value,
    digits,
    is_rational,
)
from hpilot.logic.walk import Recursion, subterms, unwind

_LONGEST_INLINE = 300
_LONGEST_REPEATED = 40


def logic_name(features: Features) -> str:
    """The smallest logic that every solver knows."""
    if features.quantifiers or features.beyond_arithmetic:
        return "ALL"
    numbers = "I" * features.ints + "R" * features.reals
    arithmetic = f"{'N' if features.nonlinear else 'L'}{numbers}A" if numbers else ""
    free = features.functions or features.free_sorts or not numbers
    return f"QF_{'UF' if free else ''}{arithmetic}"


def number_text(number: Rational, sort: Sort) -> str:
    point = ".0" if sort == REAL else ""
    text = digits(abs(number.numerator)) + point
    if number.denominator != 1:
        text = f"(/ {text} {digits(number.denominator)}{point})"
    return f"(- {text})" if number < 0 else text


class Printer(Declarations):
    """A long term is named by a `define-fun`, which keeps deep and shared terms linear in size."""

    def __init__(self, background: Background | None = None) -> None:
        universes, self._recursive = background or NO_BACKGROUND
        super().__init__(universes)
        self._texts: dict[Term, str] = {}
        self._abbreviations: set[Term] = set()
        self._elements: dict[Sort, list[str]] = {}

    def assertion(self, formula: Term, label: str | None = None) -> None:
        text = self.text(formula)
        self.add(f"(assert (! {text} :named {label}))" if label else f"(assert {text})")

    def definition(self, symbol: Symbol, parameters: Sequence[Term], body: Term) -> None:
        text, sort = self.text(body), self.sort(symbol.sort)
        self.add(f"(define-fun {self.name(symbol)} ({self.binders(parameters)}) {sort} {text})")

    def symbol(self, symbol: Symbol) -> str:
        if symbol in self._recursive:
            pending, self._recursive = self._recursive, {}
            for function in pending:
                self.name(function)
            self.add(self.recursive_definitions(pending))
        return super().symbol(symbol)

    def recursive_definitions(self, functions: Recursive) -> str:
        heads = [
            f"{self.symbol(function)} ({self.binders(parameters)}) {self.sort(body.sort)}"
            for function, (parameters, body) in functions.items()
        ]
        bodies = [self.text_with_lets(body) for _, body in functions.values()]
        if len(heads) == 1:
            return f"(define-fun-rec {heads[0]} {bodies[0]})"
        return f"(define-funs-rec (({') ('.join(heads)})) ({' '.join(bodies)}))"

    def text_with_lets(self, root: Term) -> str:
        """One expression that needs no `define-fun`, and is linear in the size of the term."""
        return unwind(self._with_lets(root, root.free, {}))

    def _with_lets(
        self, body: Term, scope: frozenset[Term], outer: dict[Term, str]
    ) -> Recursion[str]:
        """A term with a variable from outside `scope` waits until its binder is entered."""
        terms = list(subterms([body], skip=outer))
        uses = Counter(argument for term in terms for argument in term.args)
        texts, lets = dict(outer), []
        for term in terms:
            if not term.free <= scope:
                continue
            if term.op in BINDERS:
                parts = [(yield self._with_lets(term.args[0], scope.union(term.data), texts))]
            else:
                parts = [texts[argument] for argument in term.args]
            text = self.node(term, parts) if parts else self.text(term)
            if parts and uses[term] > 1 and len(text) > _LONGEST_REPEATED:
                lets.append(f"(let (({(name := self.fresh_name('t'))} {text})) ")
                text = name
            texts[term] = text
        return "".join(lets) + texts[body] + ")" * len(lets)

    def text(self, root: Term) -> str:
        texts = self._texts
        for term in subterms([root], skip=texts):
            parts = [texts[argument] for argument in term.args]
            if parts and max(map(len, parts)) > _LONGEST_INLINE:
                parts = [self._abbreviated(argument) for argument in term.args]
            texts[term] = self.node(term, parts)
        return texts[root]

    def _abbreviated(self, term: Term) -> str:
        text = self._texts[term]
        if len(text) > _LONGEST_INLINE and term.args and term not in self._abbreviations:
            free, name = by_age(term.free), self.fresh_name("t")
            self.add(f"(define-fun {name} ({self.binders(free)}) {self.sort(term.sort)} {text})")
            self._abbreviations.add(term)
            self._texts[term] = f"({name} {' '.join(map(self.text, free))})" if free else name
        return self._texts[term]

    def binders(self, variables: Sequence[Term]) -> str:
        return " ".join(f"({self.text(bound)} {self.sort(bound.sort)})" for bound in variables)

    def special_value(self, value: Value, sort: Sort) -> str:
        """SMT-LIB has no literal for an element or an irrational: a constant is pinned to it."""
        if sort in self._universes:
            self.sort(sort)
            return self.name(value)
        is_element = isinstance(value, Element)
        name = self.fresh_name(f"{sort.name}_{value.number}" if is_element else "root")
        self.add(f"(declare-fun {name} () {self.sort(sort)})")
        if is_element:
            others = self._elements.setdefault(sort, [])
            for other in others:
                self.add(f"(assert (not (= {name} {other})))")
            others.append(name)
            return name
        polynomial = number_text(value.coefficients[-1], REAL)
        for coefficient in reversed(value.coefficients[:-1]):
            polynomial = f"(+ {number_text(coefficient, REAL)} (* {name} {polynomial}))"
        low, high = (number_text(bound, REAL) for bound in value.interval())
        self.add(f"(assert (and (= {polynomial} 0.0) (< {low} {name}) (< {name} {high})))")
        return name

    def node(self, term: Term, parts: list[str]) -> str:
        op = term.op
        if op == "value":
            if term.sort == BOOL:
                return "true" if term.data else "false"
            if is_rational(term.data):
                return number_text(term.data, term.sort)
            return self.special_value(term.data, term.sort)
        if op == "var":
            return self.fresh_name(term.data)
        if op in BINDERS:
            return f"({op} ({self.binders(term.data)}) {parts[0]})"
        if op == "abs" and term.sort != INT:  # the standard has it for integers only
            return f"(ite (< {parts[0]} 0.0) (- {parts[0]}) {parts[0]})"
        head = self.symbol(term.data) if op == "app" else self.operator(term)
        return f"({head} {' '.join(parts)})" if parts else head

    def operator(self, term: Term) -> str:
        op, data = term.op, term.data
        if op in ("construct", "field", "is"):
            self.sort(term.sort if op == "construct" else term.args[0].sort)
            return f"(_ is {self.name(data)})" if op == "is" else self.name(data)
        if op == "const":
            return f"(as const {self.sort(term.sort)})"
        if op == "theory":
            name = f"(_ {data.name} {' '.join(data.indices)})" if data.indices else str(data.name)
            return f"(as {name} {self.sort(term.sort)})" if data.qualified else name
        return "ite" if op == "guarded" else op

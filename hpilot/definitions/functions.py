"""Guesses a definition for each symbol from the axioms about it.

A guess only narrows the search: whoever uses it checks the axioms afterwards. Still, each case of a
definition follows from the axioms, so the guess loses no model where its cases apply.
"""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hpilot.definitions import equations, library
from hpilot.definitions.equations import Equation, IndexVariables, Reading, Readings, Step
from hpilot.definitions.interpretation import Interpretation
from hpilot.definitions.oracle import Oracle
from hpilot.definitions.proofs import Exact
from hpilot.definitions.quantifiers import opened
from hpilot.definitions.rules import Rule
from hpilot.definitions.termination import measures_of
from hpilot.logic.build import (
    at_most,
    build,
    conjoin,
    disjoin,
    forall,
    implies,
    ite,
    negate,
    replace,
    substitute,
)
from hpilot.logic.datatypes import constructors
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, by_age, constant, make
from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import has_distinct_variables, subterms, symbols_of

_MOST_EQUATIONS = 40


class Draft(NamedTuple):
    """A rule whose recursion is not yet known to end, and the equations that it was made of."""

    rule: Rule
    used: Sequence[Equation] = ()
    is_total: bool = True
    candidates: Sequence[Equation] = ()


class Definitions:
    """`rule` is a `Meaning`. It works when it is asked, since most of a prelude is never needed.

    formulas: retyped by the interpretation
    age: where a symbol was declared
    library: constants that may be defined in part, unlike the variables of a program
    trusting: whether to keep a recursion that is written as a definition but not proven to end
    """

    def __init__(
        self,
        formulas: Sequence[Term],
        interpretation: Interpretation,
        oracle: Oracle,
        age: Callable[[Symbol], int],
        library: Container[Symbol] = (),
        trusting: bool = False,
    ) -> None:
        self.formulas = formulas
        self.symbols = [symbols_of([formula]) for formula in formulas]
        self.mentions: dict[Symbol, list[int]] = {}
        for number, symbols in enumerate(self.symbols):
            for symbol in symbols:
                self.mentions.setdefault(symbol, []).append(number)
        self.age = age
        # A new unknown function gives the values that a definition leaves open.
        self.owners: dict[Symbol, Symbol] = {}
        self.fillers: set[Symbol] = set()  # those of them whose values seldom matter
        self._interpretation = interpretation
        self._oracle = oracle
        self._library = library
        self._trusting = trusting
        self._readings = Readings(formulas, interpretation.member_predicates)
        self._indices = IndexVariables()
        self._drafts: dict[Symbol, Draft | None] = {
            symbol: Draft(rule) for symbol, rule in interpretation.rules.items()
        }
        self._drafting: set[Symbol] = set()
        self._rules: dict[Symbol, Rule | None] = {}
        self._uses: dict[Symbol, list[Symbol]] = {}
        self._choices: dict[Symbol, list[int]] = {}

    def rule(self, symbol: Symbol) -> Rule | None:
        while symbol not in self._rules:
            self._settle(symbol)
        return self._rules[symbol]

    def sources(self, symbol: Symbol) -> set[int]:
        """The statements that the symbol's definition was taken from."""
        draft = self._drafts[symbol] if self.rule(symbol) else None
        return {equation.rank[1] for equation in draft.used} if draft else set()

    def is_pointwise(self, number: int) -> bool:
        """Whether the statement is enforced at each call, as what a rule `requires`."""
        return any(number in numbers for numbers in self._choices.values())

    def defined_by(self, number: int) -> list[Symbol]:
        """The symbols whose definitions were taken from the statement."""
        return [
            symbol
            for symbol in self.symbols[number]
            if any(reading.statement == number for reading in self._readings.of.get(symbol, ()))
            if number in self.sources(symbol)
        ]

    def own_axioms(self, symbols: Sequence[Symbol]) -> list[int]:
        """The statements that mention one of the symbols, and none that was declared later."""
        numbers = sorted({number for symbol in symbols for number in self.mentions.get(symbol, ())})
        return [n for n in numbers if max(self.symbols[n], key=self.age) in symbols]

    def reach(self, roots: Iterable[Symbol]) -> dict[Symbol, None]:
        """The symbols, those in their definitions, and so on."""
        found = dict.fromkeys(roots)
        for symbol in (pending := list(found)):
            new = [used for used in self._used_by(symbol) if used not in found]
            found.update(dict.fromkeys(new))
            pending += new
        return found

    def are_well_founded(self) -> bool:
        """Whether functions exist that obey all the rules. Otherwise those would prove anything.

        Every `sat` rests on this, so it looks at the rules afresh.
        """
        rules = {s: rule for s in self.reach(self.mentions) if (rule := self.rule(s)) is not None}
        uses = {s: set(symbols_of([rule.body, rule.requires])) for s, rule in rules.items()}
        groups = {s: rule.group or frozenset([s]) for s, rule in rules.items()}
        graph: dict[frozenset[Symbol], set[frozenset[Symbol]]] = {}
        for symbol, rule in rules.items():
            called = uses[symbol].intersection(rules) - rule.group
            graph.setdefault(groups[symbol], set()).update(groups[other] for other in called)
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError:
            return False
        return all(rule.measures is not None and not rule.counts for rule in rules.values())

    # Recursion.

    def _used_by(self, symbol: Symbol) -> list[Symbol]:
        if symbol in self._drafting:
            return []
        if symbol not in self._uses:
            draft = self._draft(symbol)
            self._uses[symbol] = symbols_of([draft.rule.body, draft.rule.requires]) if draft else []
        return self._uses[symbol]

    def _settle(self, symbol: Symbol) -> None:
        """Gives the symbol its rule, or else drops an equation that keeps it from having one."""
        draft, below = self._draft(symbol), self.reach(self._used_by(symbol))
        if draft is None or symbol not in below:
            self._rules[symbol] = draft and draft.rule
            return
        group = {s: d for s in below if (d := self._draft(s)) and symbol in self.reach([s])}
        rules = {member: draft.rule for member, draft in group.items()}
        suspects = [member for member in group if not member.domain and group[member].used]
        measures = None if suspects else measures_of(rules, self.rule, self._oracle)
        if measures is None and (suspects or not self._is_trusted(group)):
            self._weaken(suspects or list(group), group)
            return
        for member, rule in rules.items():
            self._rules[member] = rule._replace(
                group=frozenset(group), measures=measures[member] if measures else None
            )

    def _is_trusted(self, group: dict[Symbol, Draft]) -> bool:
        """A verifier has checked that a definition ends, if it is one axiom with a base case."""
        return self._trusting and all(
            (symbol.sort == BOOL or len({e.rank for e in draft.used}) == 1)
            and draft.rule.body.op in ("ite", "or", "and")
            and not any(e.rank[0] for e in draft.used)
            for symbol, draft in group.items()
        )

    def _weaken(self, suspects: Sequence[Symbol], group: dict[Symbol, Draft]) -> None:
        def last_rank(symbol: Symbol) -> tuple[bool, int]:
            return max((equation.rank for equation in group[symbol].used), default=(False, -1))

        symbol = max(suspects, key=last_rank)
        draft = group[symbol]
        del self._uses[symbol]
        earlier = [equation for equation in draft.candidates if equation.rank < last_rank(symbol)]
        with self._while_drafting(symbol):
            weaker = self._on_naturals(symbol, draft) if len(group) == 1 else None
            self._drafts[symbol] = weaker or self._assembled(symbol, draft.rule.parameters, earlier)

    def _on_naturals(self, symbol: Symbol, draft: Draft) -> Draft | None:
        """Recursion that stops at `n = 0` defines a function where n is not negative."""
        for number in (p for p in draft.rule.parameters if p.sort == INT):
            natural = at_most(constant(0, INT), number)
            narrowed = [e._replace(guard=conjoin([natural, e.guard])) for e in draft.used]
            found = self._assembled(symbol, draft.rule.parameters, narrowed)
            if found and measures_of({symbol: found.rule}, self._finished_rule, self._oracle):
                return found
        return None

    # Cases.

    def _draft(self, symbol: Symbol) -> Draft | None:
        if symbol in self._drafting or not (symbol in self._drafts or symbol in self.mentions):
            return None
        if symbol not in self._drafts:
            with self._while_drafting(symbol):
                self._drafts[symbol] = self._first_draft(symbol)
        return self._drafts[symbol]

    @contextmanager
    def _while_drafting(self, symbol: Symbol) -> Iterator[None]:
        self._drafting.add(symbol)
        try:
            yield
        finally:
            self._drafting.remove(symbol)

    def _first_draft(self, symbol: Symbol) -> Draft | None:
        parameters = parameters_for(symbol)
        readings = [r for r in self._readings.of.get(symbol, ()) if self._is_usable(r)]
        readings.sort(key=lambda reading: reading.backward)
        found = (equations.equation_of(r, parameters, self._indices) for r in readings)
        usable = [e for e in found if e and (e.guard is TRUE or not self._is_variable(symbol))]
        del usable[_MOST_EQUATIONS:]
        is_ground = all(not self.formulas[equation.rank[1]].quantified for equation in usable)
        draft = None if symbol.domain and is_ground else self._assembled(symbol, parameters, usable)
        is_spelt_out = draft and draft.is_total and len({e.rank for e in draft.used}) == 1
        is_a_law = draft and draft.rule.body.data is symbol  # as commutativity is
        if (is_a_law or not is_spelt_out) and (known := self._from_library(symbol)):
            return known
        return draft or self._chosen(symbol, parameters)

    def _is_variable(self, symbol: Symbol) -> bool:
        return not symbol.domain and symbol not in self._library

    def _is_usable(self, reading: Reading) -> bool:
        symbol, formula = reading.call.data, self.formulas[reading.statement]
        if self._is_variable(symbol):
            return symbol not in symbols_of([reading.value])
        if not formula.quantified and symbols_of(reading.call.args):
            return False  # a fact about the program's variables
        if not reading.unless or not equations.is_literal(reading):
            return reading.head not in subterms(reading.unless)
        is_recursive = symbol in symbols_of(reading.unless)
        return not is_recursive or equations.is_introduction_or_inversion(reading, formula)

    def _assembled(
        self, symbol: Symbol, parameters: tuple[Term, ...], candidates: Sequence[Equation]
    ) -> Draft | None:
        """The equations in order, as far as each covers new ground."""
        if not candidates:
            return None
        rest = Symbol(f"other_{symbol.name}", symbol.domain, symbol.sort, hidden=True)
        used: list[Equation] = []
        body = self._body(rest(*parameters), (), candidates, used)
        symbols = symbols_of([body])
        is_total = rest not in symbols
        if not is_total:
            if self._is_variable(symbol):
                return None
            if symbol.sort == BOOL and all(e.value in (TRUE, FALSE) for e in used):
                return None  # laws such as reflexivity, which define nothing
            self.owners[rest] = symbol
            if symbol in symbols or any(equation.path for equation in used):
                self.fillers.add(rest)
        return Draft(Rule(parameters, body), used, is_total, candidates)

    def _body(
        self,
        rest: Term,
        path: tuple[Step, ...],
        candidates: Sequence[Equation],
        used: list[Equation],
    ) -> Term:
        """The part of the value at that path. `rest` is that part where no equation applies."""
        cases: list[Equation] = []
        body = None
        for equation in (equation for equation in candidates if equation.path == path):
            covered = disjoin(case.guard for case in cases)
            if cases and self._is_valid(implies([equation.guard], covered)):
                continue
            used.append(equation)
            if self._is_valid(disjoin([covered, equation.guard])):
                body = equation.value
                break
            cases.append(equation)
        if body is None:
            deeper = [e for e in candidates if e.path[: len(path)] == path and e.path != path]
            body = self._from_parts(rest, path, deeper, used) if deeper else rest
        for case in reversed(cases):
            body = _choice(case.guard, case.value, body)
        return body

    def _from_parts(
        self,
        rest: Term,
        path: tuple[Step, ...],
        candidates: Sequence[Equation],
        used: list[Equation],
    ) -> Term:
        if rest.sort.is_array:
            indices = self._indices.at(path, rest)
            cell = self._body(make("select", (rest, *indices)), (*path, None), candidates, used)
            return build("lambda", (cell,), indices)
        (constructor,) = constructors(rest.sort)
        fields = tuple(
            self._body(make("field", (rest,), field), (*path, field), candidates, used)
            for field in constructor.fields
        )
        return self._interpretation.canonical(make("construct", fields, constructor))

    def _is_valid(self, formula: Term) -> bool:
        if formula.op == "value":
            return formula is TRUE
        return Exact(self._finished_rule).proves(
            forall(by_age(formula.free), formula), self._oracle
        )

    # Functions that no equation defines.

    def _from_library(self, symbol: Symbol) -> Draft | None:
        found = list(library.guesses(symbol, self.formulas, self.mentions, self._interpretation))
        laws = [self.formulas[n] for n in self.own_axioms(list(found[0]))] if found else []
        guess = library.determined(found, laws, self._finished_rule) or {}
        for member, rule in guess.items():
            self._drafts[member] = Draft(rule)
            for rest in (s for s in symbols_of([rule.body]) if s not in guess):
                self.owners[rest] = member
                self.fillers.add(rest)
        return self._drafts[symbol] if guess else None

    def _finished_rule(self, symbol: Symbol) -> Rule | None:
        """No rule may be settled that rests on a draft which is still in the making."""
        return self.rule(symbol) if self._drafting.isdisjoint(self.reach([symbol])) else None

    def _chosen(self, symbol: Symbol, parameters: tuple[Term, ...]) -> Draft | None:
        """A function whose axioms speak of one value at a time, such as `pick(s)` is in `s`.

        Its values are independent of each other, so it suffices that each one that is used fits.
        """
        if not (self._trusting and symbol.domain) or symbol.sort == BOOL:
            return None
        choice = Symbol(symbol.name, symbol.domain, symbol.sort, hidden=True)
        conditions = {}
        for number in self.own_axioms([symbol]):
            drafts = filter(None, map(self._draft, self.symbols[number]))
            if any(equation.rank[1] == number for draft in drafts for equation in draft.used):
                continue
            variables, literals = opened(self.formulas[number])
            calls = [t for t in subterms(literals) if t.op == "app" and t.data is symbol]
            call = calls[0]
            if not calls[1:] and has_distinct_variables(call) and call.free <= set(variables):
                condition = replace(disjoin(literals), {call: choice(*call.args)})
                condition = forall((v for v in variables if v not in call.free), condition)
                conditions[number] = substitute(
                    condition, dict(zip(call.args, parameters, strict=True))
                )
        if not conditions:
            return None
        self.owners[choice], self._choices[symbol] = symbol, list(conditions)
        return Draft(Rule(parameters, choice(*parameters), conjoin(conditions.values())))


def _choice(guard: Term, then: Term, otherwise: Term) -> Term:
    """An `ite`, but one that leaves the guard a single polarity where it can."""
    if then is TRUE:
        return disjoin([guard, otherwise])
    return conjoin([negate(guard), otherwise]) if then is FALSE else ite(guard, then, otherwise)

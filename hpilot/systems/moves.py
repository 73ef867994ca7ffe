"""Steps taken apart into moves, which compute the next state where the formulas define it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.constraints.polynomials import normal_form
from hpilot.logic.build import (
    Rewriter,
    all_equal,
    conjoin,
    ite,
    negate,
    replace,
    substitute,
)
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.structure import parameters_for
from hpilot.logic.system import System
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, variable
from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import operands, subterms, symbols_of
from hpilot.preprocess.clausify import Clausifier
from hpilot.preprocess.equations import eliminate_fixed_variables, solve_for
from hpilot.systems.formulas import renaming, rewritten
from hpilot.systems.obligations import step_assertions

_MOST_MOVES = 200  # of one step


class Rule(NamedTuple):
    """The value of a symbol at a point."""

    point: tuple[Term, ...]
    value: Term


class Move(NamedTuple):
    """If the `guard` holds, each state symbol may take the value that its rule gives.

    Both speak of the current state and of choices: inputs, and next values that are left open.
    """

    name: str
    guard: Sequence[Clause]
    rules: Mapping[Symbol, Rule]

    def keeps(self, symbol: Symbol) -> bool:
        point, value = self.rules[symbol]
        return value is symbol(*point)


def unfolding(rules: Mapping[Symbol, Rule]) -> Rewriter:
    def step(term: Term) -> Term:
        if term.op != "app" or term.data not in rules:
            return term
        point, value = rules[term.data]
        return substitute(value, dict(zip(point, term.args, strict=True)))

    return Rewriter(step)


def moves_of(system: System) -> list[Move]:
    """Together they allow just what the steps allow."""
    axioms = system.background.assertions
    moves: list[Move] = []
    for step in system.steps:
        copies = {symbol: system.state[symbol] for symbol in step.changed}
        later = [axiom for axiom in rewritten(axioms, renaming(copies)) if axiom not in axioms]
        targets = {symbol: copies.get(symbol, symbol) for symbol in system.state}
        unknowns = [*copies.values(), *system.inputs]
        moves += _moves(step.name, [*step_assertions(system, step), *later], targets, unknowns)
    return moves


def starts_of(system: System, symbols: Sequence[Symbol]) -> list[Move]:
    """The initial condition, as moves that give the symbols their first values."""
    assertions = [*system.background.assertions, *system.initial]
    return list(_moves("", assertions, {symbol: symbol for symbol in symbols}, symbols))


def _moves(
    name: str,
    assertions: Sequence[Assertion],
    targets: Mapping[Symbol, Symbol],
    unknowns: Sequence[Symbol],
) -> Iterator[Move]:
    clausifier, plain = Clausifier(), Rewriter(_without_idle_rounding)
    for case in _cases(conjoin(assertion.formula for assertion in assertions), set(unknowns)):
        guard = clausifier.clauses(case, ())
        rules = {}
        for symbol, target in targets.items():
            point = parameters_for(symbol)
            rules[symbol] = Rule(point, target(*point))
        for unknown in unknowns:
            if (rule := _rule_for(unknown, guard)) is not None:
                unfolded = unfolding({unknown: rule})
                rules = {s: Rule(point, unfolded(value)) for s, (point, value) in rules.items()}
                guard = [c.with_literals(map(unfolded, c.literals)) for c in guard]
                guard = [eliminate_fixed_variables(c) for c in guard if not _is_valid(c)]
        guard = [c.with_literals(normal_form(plain(part)) for part in c.literals) for c in guard]
        if all(clause.literals for clause in guard):
            yield Move(name, [clause for clause in guard if not _is_valid(clause)], rules)


def _without_idle_rounding(term: Term) -> Term:
    """Translators of programs divide what they have just multiplied."""
    if term.op == "to_int" and (exact := Linear.of(term.args[0])).integral:
        return exact.term(INT)
    return term


def _cases(formula: Term, unknowns: set[Symbol]) -> list[Term]:
    """Splits the disjunctions that decide what the next state is."""
    found: list[Term] = []
    pending = [formula]
    while pending:
        parts = _propagated(pending.pop())
        choice = next((p for p in parts if p.op in ("or", "ite") and _sets(p, unknowns)), None)
        if choice is None or len(found) + len(pending) >= _MOST_MOVES:
            found += [conjoin(parts)] * (FALSE not in parts)
            continue
        branches = operands(choice, "or")
        if choice.op == "ite":
            test, then, otherwise = choice.args
            branches = [conjoin([test, then]), conjoin([negate(test), otherwise])]
        rest = [part for part in parts if part is not choice]
        pending += [conjoin([branch, *rest]) for branch in reversed(branches)]
    return found


def _sets(formula: Term, unknowns: set[Symbol]) -> bool:
    """Whether one of its cases has an equation for an unknown, or makes one true or false."""
    parts = subterms([formula], lambda term: term.op in ("and", "or", "not", "ite"))
    return any(
        not unknowns.isdisjoint(symbols_of([part]))
        for part in parts
        if part.op in ("=", "app", "forall")
    )


def _propagated(formula: Term) -> list[Term]:
    """Its conjuncts, each simplified by the literals among them."""
    parts = [
        part
        for conjunct in operands(formula, "and")
        for part in (
            map(negate, operands(conjunct.args[0], "or")) if conjunct.op == "not" else [conjunct]
        )
    ]
    known: dict[Term, Term] = {}
    for part in (part for part in parts if part.op not in ("and", "or", "ite", "forall")):
        known |= {part.args[0]: FALSE} if part.op == "not" else {part: TRUE}
        if part.op == "=" and {side.op for side in part.args} == {"app", "value"}:
            name, value = sorted(part.args, key=lambda side: side.op == "value")
            known[name] = value
    simpler = conjoin(replace(part, known) if part.op in ("or", "ite") else part for part in parts)
    return parts if operands(simpler, "and") == parts else _propagated(simpler)


def _rule_for(unknown: Symbol, guard: Sequence[Clause]) -> Rule | None:
    """From the clauses `conditions --> unknown(x) = value`. Where none applies, the symbol itself
    stays as the choice. The clauses remain in the guard, so the move means the same."""
    point = parameters_for(unknown)
    value = open_value = unknown(*point)
    for clause in reversed(guard):
        if (case := _case_in(clause, unknown, point)) is not None:
            value = ite(*case, value)
    return None if value is open_value else Rule(point, _without_dead_ends(value))


def _case_in(clause: Clause, unknown: Symbol, point: tuple[Term, ...]) -> tuple[Term, Term] | None:
    uses = [term for term in subterms(clause.literals) if term.op == "app" and term.data is unknown]
    if len(uses) != 1 or not set(uses[0].args) >= clause.body.free or clause.body.quantified:
        return None
    (use,) = uses
    if any(argument.free and argument.op != "var" for argument in use.args):
        return None
    literal, *more = [part for part in clause.literals if use in subterms([part])]
    if more or (value := _solved(literal, use)) is None:
        return None
    at_point = {a: place for a, place in zip(use.args, point, strict=True) if a.free}
    others = [negate(part) for part in clause.literals if part is not literal]
    condition = conjoin([all_equal(point, use.args), *others])
    return substitute(condition, at_point), substitute(value, at_point)


def _solved(literal: Term, use: Term) -> Term | None:
    if use.sort == BOOL and literal in (use, negate(use)):
        return TRUE if literal is use else FALSE
    if literal.op != "=":
        return None
    unknown = variable("value", use.sort)
    return solve_for(unknown, *(replace(side, {use: unknown}) for side in literal.args))


def _without_dead_ends(value: Term) -> Term:
    """A chain of `ite`s ends where the failed conditions leave only one case."""
    cases = []
    failed: list[Term] = []
    while value.op == "ite":
        condition = _given(failed, value.args[0])
        if condition is TRUE:
            value = value.args[1]
            break
        cases.append((condition, value.args[1]))
        failed.append(negate(condition))
        value = value.args[2]
    for condition, then in reversed(cases):
        value = ite(condition, then, value)
    return value


def _given(facts: Sequence[Term], formula: Term) -> Term:
    known = {f.args[0] if f.op == "not" else f: FALSE if f.op == "not" else TRUE for f in facts}
    return replace(formula, known)


def _is_valid(clause: Clause) -> bool:
    """A quick test: each literal is simplified as if the others were false."""
    return TRUE in clause.literals or any(
        _given([negate(other) for other in clause.literals if other is not part], part) is TRUE
        for part in clause.literals
    )

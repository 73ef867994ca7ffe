"""Shapes of literals and clauses that several fragments look for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.locality.fragment import Misfit
from hpilot.logic.build import at_most, conjoin, less, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term
from hpilot.logic.values import BOOL
from hpilot.logic.walk import has_distinct_variables, is_open, subterms


class Bound(NamedTuple):
    """Where the guards hold, `value relation term`; the relation is `=`, `<=`, `<`, `>=` or `>`."""

    guards: list[Term]
    relation: str
    term: Term
    clause: Clause

    @property
    def is_lower(self) -> bool:
        return self.relation in ("=", ">=", ">")

    @property
    def is_upper(self) -> bool:
        return self.relation in ("=", "<=", "<")

    @property
    def strict(self) -> bool:
        return self.relation in ("<", ">")

    @property
    def loose(self) -> str:
        """The relation, but not strict."""
        return f"{self.relation}=" if self.strict else self.relation

    def below(self, upper: Bound) -> Term:
        return (less if self.strict or upper.strict else at_most)(self.term, upper.term)


def mentions(term: Term, *parts: Term) -> bool:
    return any(inner in parts for inner in subterms([term], is_open))


def patterns_of(clause: Clause, function: Symbol) -> list[Term]:
    return [pattern for pattern in clause.patterns if pattern.data is function]


def as_bound(clause: Clause, value: Term) -> Bound | None:
    """The clause as a bound on `value` by a term of its own sort, if one literal says just that."""
    about = [literal for literal in clause.literals if mentions(literal, value)]
    if len(about) != 1:
        return None
    (literal,) = about
    guards = [negate(other) for other in clause.literals if other is not literal]
    if value.sort == BOOL and literal in (value, negate(value)):
        return Bound(guards, "=", TRUE if literal is value else FALSE, clause)
    if literal.op == "=" and value in literal.args:
        other = literal.args[literal.args[0] is value]
        return None if mentions(other, value) else Bound(guards, "=", other, clause)
    comparison = Comparison.of(literal)
    if comparison is None or comparison.relation == "!=" or value not in comparison.left.atoms:
        return None
    limit = comparison.left.solved_for(value)
    if not limit.fits(value.sort) or any(mentions(atom, value) for atom in limit.atoms):
        return None
    flipped = comparison.left.atoms[value] < 0
    relation = comparison.relation.replace("<", ">") if flipped else comparison.relation
    return Bound(guards, relation, limit.term(value.sort), clause)


def bound_at(clause: Clause, function: Symbol, point: Sequence[Term]) -> Bound | None:
    """A clause with one call of the function, on all its variables, as a bound at the point."""
    (pattern,) = patterns_of(clause, function)
    if clause.body.quantified or not has_distinct_variables(pattern):
        return None
    moved = clause.substituted(dict(zip(pattern.args, point, strict=True)))
    return as_bound(moved, function(*point)) if pattern.free == clause.body.free else None


def compares(clause: Clause, function: Symbol) -> bool:
    """Whether the clause compares a value of the function with a number, as a bound would."""
    comparisons = filter(None, map(Comparison.of, clause.literals))
    return any(atom.data is function for found in comparisons for atom in found.left.atoms)


def shared_guard(
    guarded: Sequence[tuple[Sequence[Term], Sequence[Term], Sequence[Term]]], point: Sequence[Term]
) -> Term | None:
    """Each entry has the guards of a clause, and its two points. If all guard each point alike and
    by itself, this is that guard, said of `point`."""
    found: list[dict[object, Term]] = []
    for guards, *ends in guarded:
        if not all(any(guard.free <= set(end) for end in ends) for guard in guards):
            return None
        for end in ends:
            mapping = dict(zip(end, point, strict=True))
            own = [substitute(guard, mapping) for guard in guards if guard.free <= set(end)]
            found.append({literal_key(guard): guard for guard in own})
    is_shared = all(other.keys() == found[0].keys() for other in found)
    return conjoin(found[0].values()) if is_shared else None


class Order(NamedTuple):
    """A premise `low relation high` between two variables; the relation is `<=`, `<` or `=`."""

    low: Term
    relation: str
    high: Term


def as_order(premise: Term) -> Order | None:
    if premise.op == "=" and all(side.op == "var" for side in premise.args):
        return Order(premise.args[0], "=", premise.args[1])
    comparison = Comparison.of(premise)
    if comparison is None or sorted(comparison.left.atoms.values()) != [-1, 1]:
        return None
    high, low = sorted(comparison.left.atoms, key=comparison.left.atoms.__getitem__)
    if low.op != "var" or high.op != "var" or low.sort != high.sort:
        return None
    offset, relation = comparison.left.offset, comparison.relation
    if offset == 1 and relation == "<=" and comparison.left.integral:
        return Order(low, "<", high)
    return Order(low, relation, high) if offset == 0 and relation != "!=" else None


def literal_key(literal: Term) -> object:
    """Equal for two spellings of one literal."""
    comparison = Comparison.of(literal)
    if comparison is not None:
        return comparison.key()
    atom = literal.args[0] if literal.op == "not" else literal
    return (atom is literal, frozenset(atom.args)) if atom.op == "=" else literal


def two_points(clause: Clause, function: Symbol) -> tuple[Term, Term]:
    """The two applications of a clause that compares a function at two tuples of variables."""
    patterns = patterns_of(clause, function)
    name = function.name
    if len(patterns) != 2 or clause.body.quantified:
        raise Misfit(clause, f"it does not compare `{name}` at exactly two points")
    if not all(map(has_distinct_variables, patterns)):
        raise Misfit(clause, f"it relates `{name}` at two points that are not plain variables")
    if clause.body.free != patterns[0].free | patterns[1].free:
        raise Misfit(clause, f"it has a variable that is no argument of `{name}`")
    return patterns[0], patterns[1]

"""Uses of the equations in clauses: eliminate a variable or a constant, split, or merge."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.logic.build import at_most, less, negate, replace, shifted
from hpilot.logic.linear import Comparison, Linear
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import TRUE, Term
from hpilot.logic.values import INT
from hpilot.logic.walk import applications, subterms


def solve_for(variable: Term, left: Term, right: Term) -> Term | None:
    """The one value of the variable that makes both sides equal, if a term of its sort says it."""
    for one, other in ((left, right), (right, left)):
        if one is variable and variable not in other.free:
            return other
    if not (left.sort.numeric and variable.sort.numeric):
        return None
    difference = Linear.of(left).plus(Linear.of(right), -1)
    if variable not in difference.atoms:
        return None
    solution = difference.solved_for(variable)
    if solution.fits(variable.sort) and not any(variable in atom.free for atom in solution.atoms):
        return solution.term(variable.sort)
    return None


def eliminate_fixed_variables(clause: Clause) -> Clause:
    """`j = i + 1 --> C` becomes C with `i + 1` for `j`: the paper's pseudo-quantifiers."""
    while True:
        solutions = (
            (literal, variable, solve_for(variable, *literal.args[0].args))
            for literal in clause.literals
            if literal.op == "not" and literal.args[0].op == "=" and not literal.quantified
            for variable in reversed(clause.variables)
            if variable in literal.free
        )
        found = next((entry for entry in solutions if entry[2] is not None), None)
        if found is None or found[2] is None:
            return clause
        rest = clause.with_literals(part for part in clause.literals if part is not found[0])
        clause = rest.substituted({found[1]: found[2]})


def with_constants_replaced(clauses: Sequence[Clause]) -> list[Clause]:
    """Where an equation defines a constant, its value takes its place. That leaves fewer terms."""
    values: dict[Term, Term] = {}
    reasons: dict[Term, tuple[Origin, ...]] = {}

    def replaced(clause: Clause) -> Clause:
        while used := [term for term in applications(clause.literals) if term in values]:
            origins = dict.fromkeys([*clause.origins, *(o for term in used for o in reasons[term])])
            clause = Clause((replace(part, values) for part in clause.literals), list(origins))
        return clause

    for clause in clauses:
        if clause.body.op == "=" and not clause.variables:
            equation = replaced(clause)
            sides = equation.body.args if equation.body.op == "=" else ()
            for name, value in itertools.permutations(sides, 2):
                if name.op == "app" and not name.args and name not in subterms([value]):
                    values[name], reasons[name] = value, equation.origins
                    break
    return [clause for clause in map(replaced, clauses) if clause.body is not TRUE]


def merge_comparisons(clause: Clause) -> Clause:
    """`s < t or s = t` becomes `s <= t`. So does the premise `x <= y, x != y` become `x < y`."""
    if not any(literal.op == "=" and literal.free for literal in clause.literals):
        return clause
    literals = list(clause.literals)
    for equation in [part for part in literals if part.op == "=" and part.args[0].sort.numeric]:
        low, high = equation.args
        for strict in (less(low, high), less(high, low)) if equation.free else ():
            if strict.op != "<":
                continue
            loose = at_most(*strict.args)
            keys = [
                comparison.key() for comparison in map(Comparison.of, (strict, loose)) if comparison
            ]
            for position, other in enumerate(literals):
                comparison = Comparison.of(other) if other.free == equation.free else None
                if comparison is not None and comparison.key() in keys:
                    literals[position] = loose
                    return merge_comparisons(
                        clause.with_literals(p for p in literals if p is not equation)
                    )
    return clause


def is_trivial(clause: Clause) -> bool:
    return TRUE in clause.literals


def split_disequations(clause: Clause) -> list[Clause]:
    """`i != t --> C` becomes `i <= t - 1 --> C` and `t + 1 <= i --> C`, for an int variable."""
    clauses = [clause]
    for literal in clause.literals:
        comparison = Comparison.of(literal) if len(literal.free) == 1 else None
        if comparison is None or comparison.relation != "=" or len(clauses) > 8:
            continue
        (index,) = literal.free
        bound = solve_for(index, *literal.args) if index.sort == INT and literal.op == "=" else None
        if bound is not None:
            guards = (at_most(index, shifted(bound, -1)), at_most(shifted(bound, 1), index))
            clauses = [
                part.with_literals(
                    negate(guard) if old is literal else old for old in part.literals
                )
                for part in clauses
                for guard in guards
            ]
    return clauses

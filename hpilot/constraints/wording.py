"""Cubes as the statements that exclude them, and statements as text to paste into the input."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence

from hpilot.constraints.cubes import Cube, size_of, variables_of
from hpilot.constraints.polynomials import normal_form
from hpilot.logic.build import Rewriter, conjoin, forall, implies, negate, substitute
from hpilot.logic.errors import clipped
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure
from hpilot.logic.terms import FALSE, Term, make, variable
from hpilot.logic.values import INT, REAL, Sort
from hpilot.logic.walk import subterms
from hpilot.models.layout import laid_out
from hpilot.models.smtlib import ModelPrinter
from hpilot.syntax.notation import show_statement

_LONGEST_IN_A_MESSAGE = 400


def statement_against(cube: Cube, taken: Collection[str]) -> Term:
    """A clause that concludes the opposite of the cube's weightiest literal. Its variables get
    the usual letters, other than those that are `taken`."""
    if not cube:
        return FALSE
    names: set[str] = set()
    renamed = {}
    for bound in variables_of(cube):
        name = next(n for n in _letters(bound.sort) if n not in taken and n not in names)
        names.add(name)
        renamed[bound] = variable(name, bound.sort)
    *premises, last = sorted(cube, key=_weight)
    body = implies(premises, normal_form(negate(last)))
    return forall(renamed.values(), Rewriter(_flat_product)(substitute(body, renamed)))


def _flat_product(term: Term) -> Term:
    if term.op == "*" and term.args[-1].op == "*":
        return make("*", (*term.args[:-1], *term.args[-1].args))
    return term


def _weight(literal: Term) -> tuple[int, int]:
    calls = sum(1 for term in subterms([literal]) if term.op == "app" and term.args)
    return calls, size_of(literal) - (literal.op == "not")


def _letters(sort: Sort) -> Iterator[str]:
    letters = "ijk" if sort == INT else "xyz" if sort == REAL else "pqr"
    yield from letters
    yield from (f"{letters[0]}{number}" for number in itertools.count(1))


class _StatementPrinter(ModelPrinter):
    """Writes a clause as an implication, and a negated comparison as its opposite."""

    def node(self, term: Term, parts: list[str]) -> str:
        if term.op == "guarded":  # as the user wrote it
            return parts[1]
        if term.op == "or" and any(part.op == "not" for part in term.args[:-1]):
            *earlier, last = term.args
            premises = conjoin(part.args[0] for part in earlier if part.op == "not")
            others = (*(part for part in earlier if part.op != "not"), last)
            conclusion = self.text(make("or", others)) if others[1:] else parts[-1]
            return f"(=> {self.text(premises)} {conclusion})"
        return super().node(term, parts)


def _smtlib(problem: Problem, statement: Term) -> str:
    return _StatementPrinter(problem, Structure()).text(statement)


def smtlib_commands(problem: Problem, statements: Sequence[Term]) -> str:
    return "\n".join(laid_out(f"(assert {_smtlib(problem, part)})") for part in statements)


def conjunction_text(problem: Problem, statements: Sequence[Term]) -> str:
    """One SMT-LIB term."""
    texts = [_smtlib(problem, statement) for statement in statements]
    return laid_out(f"(and {' '.join(texts)})" if texts[1:] else texts[0])


def statement_text(problem: Problem, statement: Term) -> str:
    """In the input's language, on one line of a message."""
    if is_loc(problem):
        return clipped(show_statement(statement, problem.symbols), _LONGEST_IN_A_MESSAGE)
    return clipped(_smtlib(problem, statement), _LONGEST_IN_A_MESSAGE)


def loc_statements(problem: Problem, statements: Sequence[Term]) -> str:
    return "\n".join(f"{show_statement(statement, problem.symbols)};" for statement in statements)


def is_loc(problem: Problem) -> bool:
    """Only `.loc` declares levels."""
    return problem.has_levels

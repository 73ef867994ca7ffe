"""Universal clauses with as few variables as possible, since each one multiplies the instances.

The usual clause form would merge the variables of `(forall x. p(x)) or (forall y. q(y))`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from hpilot.logic.build import conjoin, disjoin, equal, negate, replace, substitute
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.terms import QUANTIFIERS, TRUE, Symbol, Term, by_age, copy_of, make
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms


def is_first_order(formulas: Iterable[Term]) -> bool:
    """Whether no lambda occurs in them, which `universal_clauses` requires."""
    return all(term.op != "lambda" for term in subterms(formulas, lambda term: term.quantified))


def is_listable(sort: Sort) -> bool:
    """Whether a small model has few values of the sort."""
    return sort.uninterpreted or sort == BOOL


def universal_clauses(assertions: Iterable[Assertion]) -> list[Clause]:
    """Every model of the result is one of the assertions, and every model of the assertions
    extends to one of the result. A literal is any formula without a quantifier."""
    clauses: dict[Term, Clause] = {}
    for assertion in assertions:
        for literals in _disjunctions(assertion.formula):
            clause = Clause(literals, [assertion.origin])
            clauses.setdefault(clause.body, clause)
    return list(clauses.values())


def _disjunctions(formula: Term) -> Iterator[list[Term]]:
    pending, seen = [[formula]], set()
    names: dict[Term, Term] = {}

    def named(part: Term) -> Term:
        # Plaisted and Greenbaum: the name need only imply what it stands for.
        if part not in names:
            names[part] = _fresh("part", part, BOOL)
            pending.append([negate(names[part]), part])
        return names[part]

    while pending:
        literals = _operands(pending.pop(), "or")
        if (whole := disjoin(literals)) is TRUE or whole in seen:
            continue
        seen.add(whole)
        compound = [part for part in literals if part.quantified]
        if not compound:
            compound = [part for part in literals if part.op == "and"]
            if len(compound) != 1 or not (whole.free or len(literals) == 1):
                yield literals
                continue
        chosen, *others = compound
        rest = [named(part) if part in others else part for part in literals if part is not chosen]
        if chosen.op == "and":
            pending += [[*rest, part] for part in reversed(_operands([chosen], "and"))]
        elif chosen.op == "forall":
            fresh = {bound: copy_of(bound) for bound in chosen.data if bound in whole.free}
            pending.append([*rest, substitute(chosen.args[0], fresh)])
        elif chosen.op == "exists":
            witnesses = {bound: _fresh(bound.data, chosen, bound.sort) for bound in chosen.data}
            pending.append([*rest, substitute(chosen.args[0], witnesses)])
        else:  # a quantifier inside a term
            inner = subterms([chosen], lambda term: term.op not in QUANTIFIERS)
            part = next(term for term in inner if term.op in QUANTIFIERS)
            name = _fresh("part", part, BOOL)
            pending += [[equal(name, part)], [*rest, replace(chosen, {part: name})]]


def _fresh(name: str, formula: Term, sort: Sort) -> Term:
    arguments = by_age(formula.free)
    return Symbol(name, [bound.sort for bound in arguments], sort, hidden=True)(*arguments)


def _operands(formulas: list[Term], junction: str) -> list[Term]:
    found: dict[Term, None] = {}
    pending = formulas[::-1]
    while pending:
        formula = _opened(pending.pop())
        if formula not in found:
            found[formula] = None
            pending += formula.args[::-1] if formula.op == junction else ()
    return [formula for formula in found if formula.op != junction]


def _opened(formula: Term) -> Term:
    """The same formula with its outer negation pushed in. An `ite` or an equivalence that holds a
    quantifier becomes two implications."""
    negated = formula.op == "not"
    inner = formula.args[0] if negated else formula
    is_choice = inner.op == "ite" or (inner.op == "=" and inner.args[0].sort == BOOL)
    if is_choice and inner.quantified:
        condition, then, otherwise = (*inner.args, negate(inner.args[1]))[:3]
        if negated:
            then, otherwise = negate(then), negate(otherwise)
        return conjoin([disjoin([negate(condition), then]), disjoin([condition, otherwise])])
    if negated and inner.op in ("and", "or"):
        return (conjoin if inner.op == "or" else disjoin)(map(negate, inner.args))
    if negated and inner.op in QUANTIFIERS:
        dual = "exists" if inner.op == "forall" else "forall"
        return make(dual, (negate(inner.args[0]),), inner.data)
    return formula

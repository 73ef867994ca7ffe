"""The same function in fewer and plainer cases."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from hpilot.logic.build import Rewriter, build, conjoin, disjoin, negate, normalised, replace
from hpilot.logic.linear import Comparison, contradictory
from hpilot.logic.structure import Case, Definition, Structure, Undetermined
from hpilot.logic.terms import FALSE, TRUE, Term, constant
from hpilot.logic.walk import subterms, symbols_of
from hpilot.models.pieces import in_pieces

_MOST_CASES = 40  # each is compared with all before it
_SMALL = 40  # the size up to which a definition by other functions says more than its values do


def simplified(definition: Definition, structure: Structure) -> Definition:
    if definition.default is None:
        return definition
    # A recursive definition may need its table, and the order of its cases, to end.
    if definition.symbol in structure.recursive:
        return definition
    best = _without_redundant_points(_without_dead_cases(definition), structure)
    size = size_of_text([best.body()])
    has_one_number = [parameter.sort.numeric for parameter in best.parameters] == [True]
    if has_one_number and best.cases and (size > _SMALL or not symbols_of(best.parts())):
        with suppress(Undetermined):
            other = in_pieces(best, structure)
            other = other and _without_redundant_points(other, structure)
            best = other if other and size_of_text([other.body()]) < size else best
    return _without_needless_guards(best)


def size_of_text(roots: Sequence[Term]) -> int:
    """The number of operators and leaves, if nothing were shared."""
    sizes: dict[Term, int] = {}
    for term in subterms(roots):
        sizes[term] = 1 + sum(sizes[argument] for argument in term.args)
    return sum(sizes[root] for root in roots)


def _plain(term: Term) -> Term:
    """Sums are added up, and a bound on one term has that term alone on its side."""
    if term.op in ("and", "or"):
        parts = (
            inner for part in term.args for inner in (part.args if part.op == term.op else [part])
        )
        return build(term.op, tuple(parts))
    comparison = Comparison.of(term)
    if comparison is None:
        return normalised(term)
    left = comparison.left
    if not left.atoms:
        return TRUE if comparison.holds_at(0) else FALSE
    if len(left.atoms) == 1 and left.fits((atom := next(iter(left.atoms))).sort):
        sides = (atom, constant(left.solved_for(atom).offset, atom.sort))
        if comparison.relation == "!=":
            return negate(build("=", sides))
        return build(comparison.relation, sides if left.atoms[atom] > 0 else sides[::-1])
    if term.op == "not" and term.args[0].op != "=":
        return build("<" if term.args[0].op == "<=" else "<=", term.args[0].args[::-1])
    return term


def _conjuncts(formula: Term) -> Sequence[Term]:
    if formula.op == "not" and formula.args[0].op == "or":
        return list(map(negate, formula.args[0].args))
    return formula.args if formula.op == "and" else [formula]


def _given(facts: Sequence[Term], condition: Term) -> Term:
    """The condition without what the facts, or its other conjuncts, imply."""
    parts = list(_conjuncts(condition))
    if contradictory([*facts, *parts]):
        return FALSE
    for part in list(parts):
        others = [*facts, *(other for other in parts if other is not part)]
        if part.op == "or":
            possible = [choice for choice in part.args if not contradictory([*others, choice])]
            parts[parts.index(part)] = part = disjoin(possible)
        if contradictory([*others, *_conjuncts(negate(part))]):
            parts.remove(part)
    return conjoin(parts)


def _flat_cases(definition: Definition) -> Iterator[Case]:
    """With the default as the last, and each `ite` at the top of a value as cases of its own."""
    assert definition.default is not None
    plain = Rewriter(_plain)
    for condition, value in [*definition.cases, (TRUE, definition.default)]:
        condition, value = plain(condition), plain(value)
        while value.op == "ite" and size_of_text([condition]) <= _SMALL and not _is_extremum(value):
            yield _plain(conjoin([condition, value.args[0]])), value.args[1]
            value = value.args[2]
        yield condition, value


def _is_extremum(choice: Term) -> bool:
    return choice.args[0].op == "<=" and set(choice.args[0].args) == set(choice.args[1:])


def _without_dead_cases(definition: Definition) -> Definition:
    flat = list(_flat_cases(definition))
    listed = definition.all_cases()[: len(definition.table)]
    is_short = len(flat) <= _MOST_CASES
    facts = [negate(point) for point, _ in listed] if len(listed) <= _MOST_CASES else []
    own = len(facts)
    cases: list[Case] = []
    for condition, value in flat:
        if is_short and _given(facts, condition) is FALSE:
            continue
        # The table is left out here, since some of its points may yet be dropped.
        condition = _given(facts[own:], condition) if is_short else condition
        if condition is not FALSE:
            cases.append((condition, value))
            facts += _conjuncts(negate(condition))
        if condition is TRUE or (is_short and contradictory(facts)):
            break
    *cases, (_, default) = cases or flat[-1:]
    while cases and cases[-1][1] is default:
        cases.pop()
    return Definition(definition.symbol, definition.parameters, definition.table, cases, default)


def _without_redundant_points(definition: Definition, structure: Structure) -> Definition:
    """Drop the table entries that the cases give anyway."""
    symbol, parameters = definition.symbol, definition.parameters
    rule = Definition(symbol, parameters, {}, definition.cases, definition.default)
    body = rule.body()
    if body.quantified:
        return definition
    try:
        rule.table = {
            point: value
            for point, value in definition.table.items()
            if structure.evaluate(body, dict(zip(parameters, point, strict=True))) != value
        }
    except Undetermined:
        return definition
    return rule


def _without_needless_guards(definition: Definition) -> Definition:
    """In the case `0 < x`, the quotient `1 / x` needs no value for a zero divisor."""
    assert definition.default is not None
    facts: list[Term] = []
    cases = []
    for condition, value in [*definition.cases, (TRUE, definition.default)]:
        known = [*facts[:_MOST_CASES], *_conjuncts(condition)]
        met = {guard: TRUE for guard in _guards([value]) if _given(known, guard) is TRUE}
        cases.append((condition, replace(value, met) if met else value))
        facts += _conjuncts(negate(condition))
    *cases, (_, default) = cases
    return Definition(definition.symbol, definition.parameters, definition.table, cases, default)


def _guards(roots: Iterable[Term]) -> set[Term]:
    return {term.args[0] for term in subterms(roots) if term.op == "guarded"}

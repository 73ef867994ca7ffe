"""Says in first-order formulas what `next*[x, y, z]` means: y lies on the path from x to z.

NOTE(reachability is exact): the betweenness axioms (Lahiri and Qadeer, POPL 2008; Wies, Muñiz and
Kuncak, CADE 2011) hold in every heap. In a finite heap only the true relation satisfies them, and
one more axiom says that the heap is finite. So the formulas are no approximation: every model of
them is a real heap, whoever finds it. Paths end at null, whatever the field holds there.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.build import (
    at_most,
    conjoin,
    disjoin,
    equal,
    forall,
    implies,
    less,
    negate,
    replace,
)
from hpilot.logic.problem import Assertion
from hpilot.logic.terms import FALSE, Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, Sort
from hpilot.logic.walk import is_open, operands, subterms

Between = Callable[[Term, Term, Term], Term]
MOST_UPDATES = 8  # the rule for several updates at once grows with the cube of their number


class Closure(NamedTuple):
    """The relation that says what lies between what along a field."""

    field: Symbol
    between: Symbol
    null: Term

    @classmethod
    def of(cls, field: Symbol, null: Term) -> Closure:
        return cls(field, Symbol(f"{field.name}*", [field.sort] * 3, BOOL, hidden=True), null)

    def reaches(self, start: Term, end: Term) -> Term:
        return self.between(start, end, end)

    def steps(self) -> list[Term]:
        """How the relation follows the field."""
        reaches, field, null = self.reaches, self.field, self.null
        x, y = variables = [variable(name, null.sort) for name in "xy"]
        laws = [
            disjoin([equal(x, null), reaches(x, field(x))]),
            implies([reaches(null, y)], equal(y, null)),
            implies([equal(field(x), x), reaches(x, y)], equal(x, y)),
            implies([reaches(x, y)], disjoin([equal(x, y), self.between(x, field(x), y)])),
        ]
        return [forall(variables, law) for law in laws]

    def order(self) -> list[Term]:
        """What a cell reaches is ordered in a line."""
        between, reaches = self.between, self.reaches
        u, x, y, z = variables = [variable(name, self.null.sort) for name in "uxyz"]
        laws = [
            between(x, x, x),
            implies([between(x, y, x)], equal(x, y)),
            implies([reaches(x, y), reaches(x, z)], disjoin([between(x, y, z), between(x, z, y)])),
            implies([between(x, y, z)], conjoin([reaches(x, y), reaches(y, z)])),
            implies([reaches(x, y), reaches(y, z)], reaches(x, z)),
            implies(
                [between(x, y, z), between(y, u, z)], conjoin([between(x, y, u), between(x, u, z)])
            ),
            implies(
                [between(x, y, z), between(x, u, y)], conjoin([between(x, u, z), between(u, y, z)])
            ),
        ]
        return [forall(variables, law) for law in laws]

    def after(self, updates: Iterable[tuple[Term, Term]]) -> Between:
        """Betweenness once the field has these values at these cells. The later ones win."""
        between: Between = self.between
        for cell, value in updates:
            between = _updated(between, cell, value, self.null)
        return between


def _updated(old: Between, cell: Term, value: Term, null: Term) -> Between:
    """The update rule of Wies, Muñiz and Kuncak. A path in the new heap ends before it leaves
    `cell`, or else it runs to `cell` and on from `value`, both times as in the old heap."""

    def arrives(start: Term, end: Term, avoided: Term) -> Term:
        """The path from `start` comes to `end` no later than to `avoided`."""
        never = conjoin([old(start, end, end), negate(old(start, avoided, avoided))])
        return disjoin([old(start, end, avoided), never])

    @functools.cache
    def new(x: Term, y: Term, z: Term) -> Term:
        untouched = conjoin([old(x, y, z), disjoin([equal(cell, null), arrives(x, z, cell)])])
        diverted = [
            negate(equal(cell, null)),
            negate(equal(cell, z)),
            arrives(x, cell, z),
            arrives(value, z, cell),
            disjoin([old(x, y, cell), old(value, y, z)]),
        ]
        return disjoin([untouched, conjoin(diverted)])

    return new


def finiteness(sort: Sort) -> list[Term]:
    """The cells have different numbers below a bound."""
    number = Symbol("cell_number", [sort], INT, hidden=True)
    size = Symbol("heap_size", [], INT, hidden=True)()
    x, y = variable("x", sort), variable("y", sort)
    return [
        forall([x], conjoin([at_most(constant(0, INT), number(x)), less(number(x), size)])),
        forall([x, y], implies([equal(number(x), number(y))], equal(x, y))),
    ]


def closures_in(formulas: Iterable[Term]) -> list[Closure]:
    """The closures whose axioms are among the formulas, perhaps with their symbols renamed.
    The axiom for one step gives each away, since no input can name a hidden relation."""
    found = {}
    for formula in (
        part for whole in formulas if whole.quantified for part in operands(whole, "and")
    ):
        if formula.op == "forall" and formula.args[0].op == "or":
            stop, step = formula.args[0].args[:2]
            if stop.op == "=" and step.op == "app" and step.data.hidden and "*" in step.data.name:
                start, successor = step.args[0], step.args[-1]
                if successor.op == "app" and successor.args == (start,) == stop.args[:1]:
                    found[step.data] = Closure(successor.data, step.data, stop.args[1])
    return list(found.values())


class _Link(NamedTuple):
    """A statement suggests that another field agrees with this one, except at some cells."""

    other: Symbol
    cells: tuple[Term, ...]
    statement: int


class UpdateRule(NamedTuple):
    """If it is `certain` that the rule applies, the new closure needs no laws of order."""

    new: Closure
    lemma: Assertion
    certain: bool


def update_rules(
    written: Sequence[Assertion], meant: Sequence[Assertion], closures: Mapping[Symbol, Closure]
) -> Iterator[UpdateRule]:
    """The update rule for each two fields that seem to differ at a few cells only. Of the two,
    the one that comes later in `closures` counts as the new one.

    `written` are the statements before they gain null premises, and `meant` after. Unless its
    statement says so, the rule has the premise that the fields agree elsewhere, so a wrong guess
    does no harm. It adds nothing to the meaning, but without it a proof would need induction.
    """
    links = _links(written) if len(closures) > 1 else {}
    fields = list(closures)
    for position, old in enumerate(fields):
        for new, cells, statement in _linked_fields(old, links, closures):
            if fields.index(new) > position and len(cells) <= MOST_UPDATES:
                yield _update_rule(closures[old], closures[new], cells, meant[statement])


def _update_rule(
    old: Closure, new: Closure, cells: Sequence[Term], source: Assertion
) -> UpdateRule:
    p, x, y, z = (variable(name, old.null.sort) for name in "pxyz")
    updated = old.after((cell, new.field(cell)) for cell in cells)
    rule = forall([x, y, z], equal(new.between(x, y, z), updated(x, y, z)))
    exceptions = [old.null, *cells]
    parts = operands(source.formula, "and")
    certain = any(_says_agree(part, old.field, new.field, exceptions) for part in parts)
    if not certain:
        agree = [*(equal(p, cell) for cell in exceptions), equal(new.field(p), old.field(p))]
        rule = implies([forall([p], disjoin(agree))], rule)
    return UpdateRule(new, Assertion(rule, source.origin), certain)


def _says_agree(formula: Term, one: Symbol, other: Symbol, exceptions: Sequence[Term]) -> bool:
    if formula.op != "forall" or len(formula.data) != 1 or formula.data[0].sort != one.sort:
        return False
    (p,) = formula.data
    elsewhere = {equal(*pair): FALSE for cell in exceptions for pair in ((p, cell), (cell, p))}
    rest = replace(formula.args[0], elsewhere)
    return rest.op == "=" and set(rest.args) == {one(p), other(p)}


def _links(assertions: Sequence[Assertion]) -> dict[Symbol, list[_Link]]:
    links: dict[Symbol, list[_Link]] = {}
    for statement, assertion in enumerate(assertions):
        equations = [t for t in subterms([assertion.formula], is_open) if t.op == "=" and t.free]
        sides = [pair for t in equations for pair in (t.args, t.args[::-1])]
        for left, right in sides:
            for one in _reads(left):
                for other in _reads(right):
                    if one.args == other.args and one is not other:
                        cells = [t for p, t in sides if p is one.args[0] and not is_open(t)]
                        link = _Link(other.data, tuple(cells), statement)
                        links.setdefault(one.data, []).append(link)
    return links


def _reads(term: Term) -> list[Term]:
    """The branches of the term that read a field at a variable."""
    return [
        branch
        for branch in subterms([term], lambda part: part.op == "ite")
        if branch.op == "app" and branch.data.domain == (branch.sort,)
        if branch.args[0].op == "var"
    ]


def _linked_fields(
    start: Symbol, links: Mapping[Symbol, list[_Link]], closures: Mapping[Symbol, Closure]
) -> Iterator[_Link]:
    """The fields with closures that `start` is linked to, perhaps through fields without."""
    null = closures[start].null
    seen: set[object] = set()
    pending = list(links.get(start, ()))
    while pending:
        field, cells, statement = pending.pop(0)
        cells = tuple(dict.fromkeys(cell for cell in cells if cell is not null))
        key = (field, frozenset(cells)) if field in closures else field
        if field is start or key in seen:
            continue
        seen.add(key)
        if field in closures:
            yield _Link(field, cells, statement)
        else:
            onward = [link for link in links[field] if link.statement != statement]
            pending += [link._replace(cells=cells + link.cells) for link in onward]

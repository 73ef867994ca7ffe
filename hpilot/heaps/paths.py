"""Induction along the paths of a finite heap, for problems that use `next*`.

The betweenness axioms also hold in infinite heaps, where a path may never end, or jump a gap. What
rules those out is always a cell that must exist: the last one at which a property holds, one on
the final cycle, or one with the greatest key. Each lemma here names such a cell by a new constant.
It is valid in every finite heap, so `unsat` with it is `unsat`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import (
    at_most,
    conjoin,
    equal,
    implies,
    negate,
    replace,
    substitute,
)
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Symbol, Term, by_age, variable
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import applications, subterms
from hpilot.syntax.loc.reachability import Closure

_MOST_INSTANCES = 20_000


class Witness(NamedTuple):
    """If `premise` holds, then so does `claim` for some `cell`, which is a variable.
    Another variable in the claim is universal."""

    premise: Term
    cell: Term
    claim: Term

    def is_missing(self, cells: Sequence[Term]) -> Term:
        """That none of these cells will do."""
        if self.claim.free != {self.cell}:
            return self.premise
        tried = (substitute(self.claim, {self.cell: c}) for c in cells if c.sort == self.cell.sort)
        return conjoin([self.premise, *map(negate, tried)])

    def lemma(self) -> Clause:
        named = Symbol("on_path", (), self.cell.sort, hidden=True)()
        return Clause([negate(self.premise), substitute(self.claim, {self.cell: named})], ())


def witnesses(clauses: Sequence[Clause], closures: Sequence[Closure]) -> list[Witness]:
    """Those that the terms of the problem suggest, the most promising first."""
    terms = list(subterms(clause.body for clause in clauses))
    ranked: list[tuple[int, Witness]] = []
    for closure in closures:
        sort = closure.null.sort
        cells = [term for term in terms if term.op == "app" and term.sort == sort and not term.free]
        heads = {t.args[0] for t in terms if t.op == "app" and t.data is closure.between}
        keys = [t.data for t in terms if t.op == "app" and t.free and t.sort.numeric]
        keys = [key for key in dict.fromkeys(keys) if key.domain == (sort,) and not key.hidden]
        properties = list(_properties(terms, closure))
        for start in (cell for cell in cells if cell is not closure.null):
            found = [
                *((0, _last_alike(closure, start, end, atom)) for atom, end in properties),
                *((0, witness) for witness in _on_the_cycle(closure, start, keys)),
                *((1, _predecessor(closure, start, end)) for end in cells),
            ]
            ranked += [(rank + 2 * (start not in heads), witness) for rank, witness in found]
    return [witness for _, witness in sorted(ranked, key=lambda pair: pair[0])]


def _properties(terms: Sequence[Term], closure: Closure) -> Iterator[tuple[Term, Term]]:
    """Each ground atom that the axioms do not follow along the path, with each cell in it."""
    sort = closure.null.sort
    for atom in terms:
        is_atom = atom.sort == BOOL and atom.op in ("app", "=", "<=", "<") and not atom.free
        if not is_atom or atom.data is closure.between or any(a.sort == BOOL for a in atom.args):
            continue
        calls = [call for call in applications([atom]) if call.data is not closure.field]
        cells = (cell for call in calls for cell in call.args if cell.sort == sort)
        yield from ((atom, cell) for cell in dict.fromkeys(cells) if cell is not closure.null)


def _last_alike(closure: Closure, start: Term, end: Term, atom: Term) -> Witness:
    """What the atom says of `end` is different at `start`, so it changes in one step between."""
    cell = variable("w", start.sort)

    def as_at_end(other: Term) -> Term:
        return equal(replace(atom, {end: other}), atom)

    change = [negate(as_at_end(cell)), as_at_end(closure.field(cell))]
    claim = conjoin([closure.between(start, cell, end), negate(equal(cell, end)), *change])
    return Witness(conjoin([closure.reaches(start, end), negate(as_at_end(start))]), cell, claim)


def _predecessor(closure: Closure, start: Term, end: Term) -> Witness:
    cell = variable("w", start.sort)
    last = [closure.between(start, cell, end), negate(equal(cell, end))]
    premise = conjoin([closure.reaches(start, end), negate(equal(start, end))])
    return Witness(premise, cell, conjoin([*last, equal(closure.field(cell), end)]))


def _on_the_cycle(closure: Closure, start: Term, keys: Sequence[Symbol]) -> Iterator[Witness]:
    """A path that never comes to null ends in a cycle, on which each key has its extremes."""
    cell, other = variable("w", start.sort), variable("p", start.sort)
    endless, after = negate(closure.reaches(start, closure.null)), closure.field(cell)
    on_cycle = [closure.reaches(start, cell), closure.reaches(after, cell)]
    yield Witness(endless, cell, conjoin(on_cycle))
    for key in keys:
        for low, high in itertools.permutations([key(cell), key(other)]):
            extreme = implies([closure.reaches(cell, other)], at_most(low, high))
            yield Witness(endless, cell, conjoin([*on_cycle, extreme]))


def followed_cells(clauses: Sequence[Clause]) -> list[Term]:
    """The ground terms whose fields lead to further cells."""
    calls = applications(clause.body for clause in clauses)
    cells = (cell for call in calls if call.sort.uninterpreted for cell in call.args)
    return list(dict.fromkeys(cell for cell in cells if cell.sort.uninterpreted))


def field_instances(clauses: Sequence[Clause]) -> list[Clause]:
    """A variable below a field could make ever new cells, so it is bound to the cells that are
    followed already. The other variables stay, and a prover decides such formulas.

    Unlike `local_instances`, this keeps every constant and leaves no such variable unbound, since
    the next lemmas are chosen by a model of the result.
    """
    cells = followed_cells(clauses)
    instances = _bound_at(clauses, cells)
    # `prev(next(p))` follows a cell that nothing followed before. Its paths need their axioms too.
    further = [cell for cell in followed_cells(instances) if cell not in cells]
    shallow = [clause for clause in clauses if _is_shallow(clause)]
    return list({c.body: c for c in instances + _bound_at(shallow, cells + further)}.values())


def _leads_to_cells(clause: Clause) -> list[Term]:
    return [pattern for pattern in clause.patterns if pattern.sort.uninterpreted]


def _is_shallow(clause: Clause) -> bool:
    return all(a.op == "var" or not a.free for call in _leads_to_cells(clause) for a in call.args)


def _bound_at(clauses: Sequence[Clause], cells: Sequence[Term]) -> list[Clause]:
    constants = [term for term in applications(c.body for c in clauses) if not term.args]

    def values(sort: Sort, clause: Clause) -> list[Term]:
        """A Skolem function is wanted at the constants too, though nothing follows them yet."""
        has_skolem = any(call.data.hidden for call in _leads_to_cells(clause))
        wanted = dict.fromkeys([*cells, *(constants if has_skolem else ())])
        return [term for term in wanted if term.sort == sort]

    instances = []
    for clause in clauses:
        below = {v for call in _leads_to_cells(clause) for v in call.free if v.sort.uninterpreted}
        variables = by_age(below)
        for row in itertools.product(*(values(v.sort, clause) for v in variables)):
            instances.append(clause.substituted(dict(zip(variables, row, strict=True))))
            refuse_if_too_many(len(instances), "instances", _MOST_INSTANCES)
    return [instance for instance in instances if instance.body is not TRUE]

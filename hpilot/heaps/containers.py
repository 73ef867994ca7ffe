"""What a heap problem is made of, judged by the shape of its axioms and never by names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from hpilot.logic.build import Rewriter
from hpilot.logic.problem import Clause
from hpilot.logic.terms import TRUE, Symbol
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms, symbols_of


def without_markers(clauses: Sequence[Clause]) -> tuple[list[Clause], set[Symbol]]:
    """Markers are predicates that, made true everywhere, satisfy every clause that mentions them.

    Verifiers use such predicates to steer instantiation. Gives the other clauses, and the markers.
    """
    mentioned = {clause: set(symbols_of(clause.literals)) for clause in clauses}
    markers = {f for used in mentioned.values() for f in used if f.sort == BOOL}
    while True:
        made_true = Rewriter(lambda t: TRUE if t.op == "app" and t.data in markers else t)
        marked = {c: used for c, used in mentioned.items() if not used.isdisjoint(markers)}
        needed = [used for clause, used in marked.items() if made_true(clause.body) is not TRUE]
        if not needed:
            return [clause for clause in clauses if clause not in marked], markers
        markers.difference_update(*needed)


def observers_of(clauses: Sequence[Clause]) -> dict[Sort, Symbol]:
    """The sorts of containers, such as sets and fields, each with the function that reads it.

    That function takes a container, and a cell or a number. What tells cells from containers is
    that some axiom equates two variables for cells, and none does so for containers.
    """
    terms = list(subterms(clause.body for clause in clauses))
    cells = {t.args[0].sort for t in terms if t.op == "=" and t.args[0].op == t.args[1].op == "var"}
    uses = Counter(term.data for term in terms if term.op == "app" and len(term.args) == 2)
    return {
        sort: function
        for function, _ in reversed(uses.most_common())
        for sort, index in (function.domain, function.domain[::-1])
        if sort.uninterpreted and sort not in cells and function.sort != sort
        if index in cells or index.numeric
    }

"""Asks Z3 or cvc5 for the sort of an operator that H-PILoT has no table for."""

from __future__ import annotations

import functools
import re

from hpilot.logic import sexpr
from hpilot.logic.terms import Operator
from hpilot.logic.values import Sort
from hpilot.syntax.smtlib.forms import sort_text
from hpilot.syntax.smtlib.signature import Signature, SortDefinition
from hpilot.syntax.source import Fault

_OF_CVC5 = re.compile(
    r"(set|rel|bag|table|tuple|nullable|ff|int|real|str|seq)\..*|ff-?[0-9]+"
    r"|bag|tuple|eqrange|[ip]i?and|sqrt|exp|sin|cos|arc(sin|cos|tan|csc|sec|cot)|(div|mod|/)_total|bv\w+"
)


@functools.lru_cache(maxsize=1000)
def sort_by_prover(operator: Operator, domain: tuple[Sort, ...]) -> Sort | None:
    """The sort of the operator's result, or None if no prover has it for these arguments.

    The prover parses one application of it, and sees the user's sorts as bare names.
    """
    stand_ins: dict[Sort, Sort] = {}

    def opaque(sort: Sort) -> Sort:
        if sort.uninterpreted or sort.declaration:
            return stand_ins.setdefault(sort, Sort(f"s!{len(stand_ins)}"))
        arguments = (opaque(a) if isinstance(a, Sort) else a for a in sort.arguments)
        return sort._replace(arguments=tuple(arguments))

    constants = [f"(declare-const x!{n} {sort_text(opaque(s))})" for n, s in enumerate(domain)]
    text = (
        f"(_ {operator.name} {' '.join(operator.indices)})" if operator.indices else operator.name
    )
    text = f"(as {text} {sort_text(opaque(operator.sort))})" if operator.qualified else text
    text = f"({text} {' '.join(f'x!{n}' for n in range(len(domain)))})" if domain else text
    opening = "".join([*(f"(declare-sort {s.name} 0)" for s in stand_ins.values()), *constants])
    found = None
    if _OF_CVC5.fullmatch(operator.name):  # some take functions, which are arrays to us
        found = _ask_cvc5(opening, text) or _ask_cvc5(opening.replace("(Array ", "(-> "), text)
    names = Signature()
    names.sorts = {name.name: SortDefinition((), sort) for sort, name in stand_ins.items()}
    names.finite_sets = found is not None
    try:
        reply = found or _ask_z3(opening, text)
        return names.sort(sexpr.read_plain(reply)[0]) if reply else None
    except Fault:
        return None


def _ask_z3(opening: str, term: str) -> str | None:
    import z3

    try:
        [equation] = z3.parse_smt2_string(f"{opening}(assert (= {term} {term}))", ctx=z3.Context())
    except z3.Z3Exception:
        return None
    return str(equation.arg(0).sort().sexpr())


def _ask_cvc5(opening: str, term: str) -> str | None:
    try:
        import cvc5

        solver = cvc5.Solver(cvc5.TermManager())
        parser, language = cvc5.InputParser(solver), cvc5.InputLanguage.SMT_LIB_2_6
        parser.setStringInput(language, f"(set-logic HO_ALL){opening}", "")
        while not (command := parser.nextCommand()).isNull():
            command.invoke(solver, parser.getSymbolManager())
        parser.setStringInput(language, term, "")
        return str(parser.nextTerm().getSort())
    except (ImportError, RuntimeError):
        return None

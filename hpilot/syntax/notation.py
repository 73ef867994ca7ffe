"""Terms, clauses and values in the notation of `.loc`, for traces, models and messages."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from hpilot.logic.errors import clipped, printable
from hpilot.logic.problem import Clause, Origin
from hpilot.logic.terms import BINDERS, Term
from hpilot.logic.values import BOOL, Element, Value, is_rational, show_rational
from hpilot.logic.walk import subterms

_FORMULA, _SUM, _PRODUCT, _ATOM = range(4)
_LONGEST = 2000  # shared subterms can make the full text exponentially long

Shown = tuple[str, int]


def show_value(value: Value) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Term):
        return show(value)
    if isinstance(value, Element):
        return printable(f"{value.sort.name}.{value.number}")
    return show_rational(value) if is_rational(value) else repr(value)


def variable_names(roots: Iterable[Term]) -> dict[Term, str]:
    """Primes tell a variable from another of the same name."""
    taken: set[str] = set()
    names = {}
    for term in (term for term in subterms(roots) if term.op == "var"):
        name = term.data
        while name in taken:
            name += "'"
        taken.add(name)
        names[term] = name
    return names


def show(
    root: Term,
    value_text: Callable[[Value], str] = show_value,
    names: Mapping[Term, str] | None = None,
) -> str:
    shown: dict[Term, Shown] = {}
    for term in subterms([root]):
        if term.op == "var":
            shown[term] = (printable(names[term] if names else term.data), _ATOM)
        elif term.op == "value":
            text = value_text(term.data)
            shown[term] = (text, _PRODUCT if "/" in text or text[0] == "-" else _ATOM)
        else:
            text, strength = _show_node(term, shown)
            shown[term] = (text if len(text) <= _LONGEST else f"{text[:_LONGEST]}...", strength)
    return shown[root][0]


def _show_node(term: Term, shown: dict[Term, Shown]) -> Shown:
    def operand(argument: Term, least: int) -> str:
        text, strength = shown[argument]
        return text if strength >= least else f"({text})"

    op, args = term.op, term.args
    listed = ", ".join(shown[argument][0] for argument in args)
    if op == "app":
        brackets = f"[{listed}]" if term.sort == BOOL else f"({listed})"
        return printable(term.data.name) + (brackets if args else ""), _ATOM
    if op in BINDERS:
        names = ", ".join(shown[v][0] if v in shown else printable(v.data) for v in term.data)
        return f"({op.upper()} {names}). {listed}", _FORMULA
    if op == "=" and args[0].sort == BOOL:
        return f"({' <--> '.join(operand(a, _SUM) for a in args)})", _ATOM
    if op in ("=", "<=", "<"):
        return f" {op} ".join(operand(argument, _SUM) for argument in args), _FORMULA
    if op == "not" and args[0].op == "=" and args[0].args[0].sort != BOOL:
        return " != ".join(operand(side, _SUM) for side in args[0].args), _FORMULA
    if op in ("+", "-", "*", "/"):
        strength = _SUM if op in "+-" else _PRODUCT
        rest = [operand(argument, strength + 1) for argument in args[1:]]
        return f" {op} ".join([operand(args[0], strength), *rest]), strength
    if op == "to_real":
        return shown[args[0]]
    if op == "ite" and args[0].op == "<=" and set(args[0].args) == set(args[1:]):
        pair = ", ".join(shown[side][0] for side in args[0].args)
        return f"{'min' if args[1] is args[0].args[0] else 'max'}({pair})", _ATOM
    if op == "guarded" and args[2].op == "app":  # as the user wrote it
        return shown[args[1]]
    if op == "select":
        return f"{operand(args[0], _ATOM)}[{', '.join(shown[a][0] for a in args[1:])}]", _ATOM
    if op == "store":
        place = ", ".join(shown[index][0] for index in args[1:-1])
        return f"{operand(args[0], _ATOM)}[{place} := {shown[args[-1]][0]}]", _ATOM
    if op == "is":
        return f"{operand(args[0], _SUM)} is {printable(term.data.name)}", _FORMULA
    if op == "theory" and term.data.name == "^":
        return " ^ ".join(operand(argument, _ATOM) for argument in args), _PRODUCT
    if op in ("construct", "field", "theory"):
        indices = (
            f"<{', '.join(term.data.indices)}>" if op == "theory" and term.data.indices else ""
        )
        return printable(term.data.name + indices) + (f"({listed})" if args else ""), _ATOM
    if op in ("ite", "guarded"):
        condition, then, otherwise = (shown[argument][0] for argument in args)
        return f"(if {condition} then {then} else {otherwise})", _ATOM
    name = op.upper() if op in ("not", "and", "or") else "floor" if op == "to_int" else op
    return f"{name}({listed})", _ATOM


def show_clause(clause: Clause) -> str:
    premises = [show(part.args[0]) for part in clause.literals if part.op == "not"]
    conclusions = [show(part) for part in clause.literals if part.op != "not"]
    matrix = f"{', '.join(premises)} --> {', '.join(conclusions)}".strip()
    if not premises and len(conclusions) == 1:
        matrix = conclusions[0]
    names = ", ".join(printable(variable.data) for variable in clause.variables)
    return f"(FORALL {names}). {matrix}" if names else matrix


def show_origin(origin: Origin) -> str:
    return f"line {origin.line}: {clipped(origin.text, 200)}"

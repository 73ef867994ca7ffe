"""Warnings about input that is legal, but silently means something else than was meant."""

from __future__ import annotations

from hpilot.logic.values import BOOL
from hpilot.syntax.loc.resolve import TRUTH_VALUES, Resolver
from hpilot.syntax.source import Source

_NOT_BUILT_IN = ("mod", "div", "sqrt", "floor", "ceil", "exp", "log", "pow", "sin", "cos", "ite")


def warn_of_slips(resolver: Resolver, source: Source, statement_of: dict[object, set[int]]) -> None:
    """`statement_of` gives, for each constant, the statements that use it."""
    variable_names = {slot.name for slot in resolver.variables}
    for slot, node in resolver.in_axioms.items():
        lonely = not slot.declared and len(statement_of[slot]) == 1
        like_a_variable = slot.name in variable_names or len(slot.name.rstrip("'0123456789")) == 1
        if lonely and like_a_variable and slot.name.lower() not in TRUTH_VALUES:
            message = f"`{slot.name}` is a constant that occurs in this axiom only"
            hint = "if it is a forgotten variable, add it to the quantifier; if not, declare it"
            source.warn(node.fault(message, hint))
    for name, slot in resolver.constants.items():
        if name.lower() in TRUTH_VALUES and not slot.declared and slot.sort != BOOL:
            message = f"`{name}` is an ordinary constant here, and no truth value"
            source.warn(slot.node.fault(message, "compare it with something declared as `bool`"))
    for slot in resolver.variables:
        if not slot.uses:
            message = f"the variable `{slot.name}` is never used"
            source.warn(slot.node.fault(message, "check its spelling in the body, or remove it"))
    declared = [name for name, signature in resolver.functions.items() if signature.arity]
    for name, signature in resolver.functions.items():
        if not signature.arity:
            close = next((other for other in declared if _one_letter_apart(name, other)), None)
            if close is not None or name in _NOT_BUILT_IN:
                hint = f"did you mean `{close}`?" if close else "only abs, min and max are built in"
                message = f"`{name}` is not declared, so it is a new function with no axioms"
                source.warn(signature.node.fault(message, hint))


def _one_letter_apart(one: str, other: str) -> bool:
    """One letter added, dropped or changed, or two neighbours swapped."""
    start = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if start is None:
        return abs(len(one) - len(other)) == 1
    a, b = one[start:], other[start:]
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or a[1::-1] + a[2:] == b

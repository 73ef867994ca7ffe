"""Warnings about input that is legal, but silently means something else than was meant."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence

from hpilot.logic.values import BOOL
from hpilot.syntax.loc.declarations import Slot, is_pointer
from hpilot.syntax.loc.drafts import TRUTH_VALUES, Draft, Drafted
from hpilot.syntax.loc.names import Names
from hpilot.syntax.loc.number_lints import number_slips
from hpilot.syntax.loc.resolve import Resolver
from hpilot.syntax.source import Fault

_OTHER_NULLS = ("null", "nil", "nullptr", "none", "nul")
_NOT_BUILT_IN = {
    "mod": "the remainder is written `a mod b`",
    "div": "integer division is written `a div b`",
    **dict.fromkeys(("ite", "if"), "write `if c then a else b`"),
    **dict.fromkeys(
        ("sqrt", "floor", "ceil", "exp", "log", "pow", "sin", "cos"),
        "only abs, min and max are built in",
    ),
}
_PATH_NAMES = ("reach", "reaches", "reachable", "btwn", "between")
_MOST_NAMES_COMPARED = 300  # a file with more was not typed


def warn_of_slips(resolver: Resolver, drafts: Sequence[Drafted]) -> None:
    names = resolver.names
    faults = [
        *_forgotten_variables(names, drafts),
        *_mistaken_constants(names),
        *_mistaken_functions(names, resolver),
        *number_slips(resolver, drafts),
        *(fault for drafted in drafts for fault in _mistaken_formulas(drafted.draft, names)),
        *(_mistaken_state(resolver, drafts) if names.is_system else ()),
    ]
    for fault in faults:
        names.declarations.source.warn(fault)


def _statements_using(slot: Slot, starts: Sequence[int]) -> set[int]:
    return {bisect.bisect_right(starts, use.start) - 1 for use in slot.uses}


def _forgotten_variables(names: Names, drafts: Sequence[Drafted]) -> Iterator[Fault]:
    starts = [drafted.statement.tree.start for drafted in drafts]
    variable_names = {slot.name for slot in names.variables}
    suspects = dict(names.in_axioms)
    for statement, draft, _ in drafts:
        if statement.section in ("Base", "Clauses") and draft.op != "forall":
            calls = [part for part in draft.parts() if part.op == "call"]
            arguments = [a for call in calls for a in call.args if a.op == "name"]
            suspects |= {a.data: a.node for a in arguments if a.data.name in names.constants}
    for slot, node in suspects.items():
        like_a_variable = slot.name in variable_names or len(slot.name.rstrip("'0123456789")) == 1
        is_constant = names.constants.get(slot.name) is slot and not slot.declared
        if not (is_constant and like_a_variable and len(_statements_using(slot, starts)) == 1):
            continue
        axiom = drafts[bisect.bisect_right(starts, node.start) - 1].draft
        if slot.name in variable_names or not _is_only_a_bound(slot, axiom):
            message = f"`{slot.name}` is a constant that occurs in this axiom only"
            hint = "if it is a forgotten variable, add it to the quantifier; if not, declare it"
            yield node.fault(message, hint)
    for slot in names.variables:
        if not slot.uses:
            message = f"the variable `{slot.name}` is never used"
            yield slot.node.fault(message, "check its spelling in the body, or remove it")


def _is_only_a_bound(slot: Slot, statement: Draft) -> bool:
    """As `n` is in `(FORALL i). i < n --> a(i) = 0`."""
    users = (part for part in statement.parts() if any(a.data is slot for a in part.args))
    return all(part.op[0] in "<>" for part in users)


def _mistaken_constants(names: Names) -> Iterator[Fault]:
    words = [name for name in names.constants if len(name) > 3 and name.isalpha()]
    for name, slot in names.constants.items():
        if slot.declared:
            continue
        if name.lower() in TRUTH_VALUES and slot.sort != BOOL:
            message = f"`{name}` is an ordinary constant here, and no truth value"
            yield slot.node.fault(message, "compare it with something declared as `bool`")
        elif name.lower() in _OTHER_NULLS and is_pointer(slot.sort):
            message = f"`{name}` is an ordinary constant, which need not be the null pointer"
            yield slot.node.fault(message, "the null pointer is `null`, in small letters")
        elif len(slot.uses) == 1 and len(words) < _MOST_NAMES_COMPARED and name in words:
            others = [word for word in words if word != name and _is_misspelt(name, word)]
            if close := next((word for word in others if _is_familiar(names.constants[word])), ""):
                message = f"`{name}` is a new constant, which occurs only here"
                yield slot.node.fault(message, f"did you mean `{close}`? If not, declare it")


def _is_familiar(slot: Slot) -> bool:
    return slot.declared or len(slot.uses) > 1


def _mistaken_functions(names: Names, resolver: Resolver) -> Iterator[Fault]:
    declared = [name for name, signature in names.functions.items() if signature.arity]
    # An equation between whole functions, as in `a' = write(a, i, v)`, defines its left side.
    defined = {c.args[0].data for c in resolver.comparisons if c.args[0].unguarded}
    for name, signature in names.functions.items():
        if signature.arity or signature in defined:
            continue
        close = next((other for other in declared if _one_letter_apart(name, other)), None)
        hint = f"did you mean `{close}`?" if close else _NOT_BUILT_IN.get(name)
        if name.lower() in _PATH_NAMES and is_pointer(signature.places[0].sort):
            calls = [call for call in resolver.calls if call.data is signature]
            if not any(a.data in names.variables for call in calls for a in call.args):
                hint = "reachability along a field is written `next*[x, y]`"
        if hint:
            message = f"`{name}` is not declared, so it is a new function with no axioms"
            yield signature.node.fault(message, hint)


def _mistaken_formulas(root: Draft, names: Names) -> Iterator[Fault]:
    if root.op in ("=", "!=", "<", "<=", ">", ">="):
        return
    for draft in root.parts():
        if draft.op == "exists" and _is_implication(draft.args[0]):
            message = "this holds as soon as the premise is false for some value"
            yield draft.node.fault(message, "EXISTS usually goes with AND(...), not with `-->`")
        elif draft.op == "forall" and not (names.is_system or draft.unguarded):
            yield from _null_witnesses(draft.args[0], names)
        elif _is_implication(draft) and _reads_like_and(draft.args):
            message = "the comma after `-->` means `or`, so only one of these has to hold"
            yield draft.args[-1].node.fault(message, "write `--> AND(a, b)`, or else OR(a, b)")


def _is_implication(draft: Draft) -> bool:
    return draft.op == "or" and draft.node.kind == "body" and len(draft.node.children) > 2


def _reads_like_and(cases: Sequence[Draft]) -> bool:
    """Two updates of the state, or two bounds of which one holds anyway."""
    updated = {case.args[0].data for case in cases if case.op == "=" and case.args[0].primed}
    bounds = [
        case.args if case.op[0] == "<" else case.args[::-1] for case in cases if case.op[0] in "<>"
    ]
    return len(updated) > 1 or any(
        low.op == high.op == "number" and low.data < high.data and term.spelling == same.spelling
        for (low, term), (same, high) in itertools.permutations(bounds[:10], 2)
    )


def _null_witnesses(body: Draft, names: Names) -> Iterator[Fault]:
    """The null premises make `(FORALL p). (EXISTS q). next(q) = p` true, with null for q."""
    if not names.declarations.pointer_sorts or names.declarations.stable is not None:
        return
    for case in body.args if body.op == "or" else [body]:
        for slot in case.data if case.op == "exists" and not case.unguarded else ():
            users = [part for part in case.parts() if any(a.data is slot for a in part.args)]
            calls = [part for part in users if part.op == "call" and not part.data.is_relation]
            if is_pointer(slot.sort) and calls and all(part.op in ("call", "=") for part in users):
                message = f"`{slot.name}` may be null, where a clause about its fields is silent"
                yield slot.node.fault(message, f"add `{slot.name} != null` to the body")


def _mistaken_state(resolver: Resolver, drafts: Sequence[Drafted]) -> Iterator[Fault]:
    """Most of these would make a system safe by freezing a part of it."""
    names = resolver.names
    read = {p.named for d in drafts for p in d.draft.parts() if not p.primed}
    for slot in resolver.changing:
        if slot not in read and not slot.declared:
            message = f"`{slot.name}` occurs only with a prime, so nothing depends on it"
            yield slot.node.fault(message, "check its spelling")
    starts = [drafted.statement.tree.start for drafted in drafts]
    for slot in names.constants.values():
        users = [drafts[number].statement for number in _statements_using(slot, starts)]
        in_one_step = len({s.title for s in users}) == 1 and users[0].section == "Step"
        is_named = slot.declared or slot in resolver.changing or slot.name.lower() in TRUTH_VALUES
        if in_one_step and not is_named:
            message = (
                f"`{slot.name}` is a parameter, so it is the same each time this step is taken"
            )
            hint = (
                f"for a new value each time write `Step name({slot.name}) :=`; if not, declare it"
            )
            yield slot.node.fault(message, hint)
    for statement, draft, _ in drafts:
        equation = draft.args[0] if draft.op in ("forall", "everywhere") else draft
        if statement.title is None and equation.op in ("=", "iff"):
            defined, meaning = equation.args
            used = {part.named for part in meaning.parts()}
            fixed = defined.op in ("name", "call") and defined.slot not in resolver.changing
            if fixed and not used.isdisjoint(resolver.changing):
                message = (
                    f"no step changes `{defined.node.text}`, so no step may change the right side"
                )
                hint = f"to let it follow the state, give `{defined.node.text}'` in each step"
                yield defined.node.fault(message, hint)


def _is_misspelt(one: str, other: str) -> bool:
    """Unlike `_one_letter_apart`, this lets `minx` and `miny`, or `item` and `items`, pass."""
    same_ends = one[0] == other[0] and one[-1] == other[-1]
    swapped = sorted(one) == sorted(other)
    return one.lower() == other.lower() or (
        (same_ends or swapped) and _one_letter_apart(one, other)
    )


def _one_letter_apart(one: str, other: str) -> bool:
    """One letter added, dropped or changed, or two neighbours swapped."""
    start = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if start is None:
        return abs(len(one) - len(other)) == 1
    a, b = one[start:], other[start:]
    return a[1:] == b[1:] or a[1:] == b or a == b[1:] or a[1::-1] + a[2:] == b

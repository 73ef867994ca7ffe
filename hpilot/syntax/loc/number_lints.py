"""Warnings about ints where reals were probably meant, and the other way round."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hpilot.logic.values import INT, REAL
from hpilot.syntax.loc.declarations import Slot
from hpilot.syntax.loc.drafts import Draft, Drafted
from hpilot.syntax.loc.inference import Side, filled_places
from hpilot.syntax.loc.names import Names
from hpilot.syntax.loc.resolve import Resolver
from hpilot.syntax.source import Fault


def number_slips(resolver: Resolver, drafts: Sequence[Drafted]) -> Iterator[Fault]:
    """At most one for each name."""
    names, found = resolver.names, list(_ints_in_a_gap(drafts, resolver.names))
    if names.declarations.has_reals:
        found += [*_ints_beside_reals(resolver), *_variables_too_narrow(resolver)]
    first: dict[object, Fault] = {}
    for culprit, fault in found:
        first.setdefault(culprit, fault)
    return iter(first.values())


def _by_default(slot: Slot) -> bool:
    return slot.by_default and slot.sort == INT


def _how_to_declare(slot: Slot, names: Names) -> str:
    if signature := names.functions.get(slot.name):
        domain = (signature.places[0].sort or INT).name.lower()
        parts = f"{slot.name}, {len(signature.places)}, {signature.level}, {domain}"
        return f"declare `({parts}, real)` or `({parts}, int)`, or use `-real`"
    if names.constants.get(slot.name) is slot:
        return f"declare `({slot.name}, real)` or `({slot.name}, int)`, or use `-real`"
    return f"write `{slot.name}: real` where it is bound, or use `-real`"


def _ints_beside_reals(resolver: Resolver) -> Iterator[tuple[object, Fault]]:
    for comparison in resolver.comparisons:
        for term, other in (comparison.args, comparison.args[::-1]):
            whole, real = Side(term), Side(other)
            if whole.sort() != INT or real.sort() != REAL:
                continue
            quotient = next((part for part in real.operations if part.op == "/"), None)
            of_ints = real.slots and all(slot.sort == INT for slot in real.slots)
            slot = next(filter(_by_default, whole.slots), None)
            if comparison.op == "=" and quotient is not None and of_ints:
                message = "`/` divides exactly, so this equation with an int rules out a remainder"
                yield quotient, quotient.node.fault(message, "write `div` to round down")
            elif slot is not None and (whole.plain or not real.slots):
                is_function = slot.name in resolver.names.functions
                # Whole numbers are often set against reals on purpose, but seldom against 0.25.
                if not real.slots or not (is_function or slot.inherited):
                    what = "has int values" if is_function else "is an int"
                    beside = "a real" if real.slots else "a fraction"
                    message = f"`{slot.name}` {what} by default, but is compared with {beside}"
                    yield slot, term.node.fault(message, _how_to_declare(slot, resolver.names))


def _ints_in_a_gap(drafts: Sequence[Drafted], names: Names) -> Iterator[tuple[object, Fault]]:
    """As in `0 < rate < 1`."""
    above: set[tuple[object, object]] = set()
    below: list[tuple[Draft, object]] = []
    for _, draft, _ in drafts:
        body = draft.args[0] if draft.op == "forall" else draft
        body = body.args[-1] if body.op == "or" and body.args else body
        for part in body.args if body.op == "and" else [draft]:
            if part.op in ("<", ">"):
                low, high = part.args if part.op == "<" else part.args[::-1]
                if low.op == "number" and high.slot and _by_default(high.slot):
                    above.add((high.spelling, low.data + 1))
                elif high.op == "number" and low.slot and _by_default(low.slot):
                    below.append((low, high.data))
    for term, limit in below:
        if (slot := term.slot) and (term.spelling, limit) in above:
            message = f"`{slot.name}` is an int by default, and no int lies between these bounds"
            yield slot, term.node.fault(message, _how_to_declare(slot, names))


def _variables_too_narrow(resolver: Resolver) -> Iterator[tuple[object, Fault]]:
    names = resolver.names
    for slot in filter(_by_default, names.variables):
        namesake = names.constants.get(slot.name)
        if namesake is not None and namesake.sort == REAL and not namesake.uses:
            message = f"`{slot.name}` ranges over ints: `Constants` does not declare variables"
            yield slot, slot.node.fault(message, _how_to_declare(slot, names))
    guessed = {slot for slot in names.variables if slot.sort == INT and not slot.declared}
    uses = [
        (argument, place)
        for call in resolver.calls
        for argument, place in filled_places(call)
        if argument.op == "name" and argument.data in guessed
    ]
    indices = {argument.data for argument, place in uses if place.sort == INT}
    for argument, place in uses:
        slot = argument.data
        if (
            place.sort == REAL
            and slot not in indices
            and names.functions[place.name].domain is None
        ):
            message = f"`{slot.name}` ranges over ints, but `{place.name}` is also given reals"
            yield slot, argument.node.fault(message, _how_to_declare(slot, names))

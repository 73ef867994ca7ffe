"""Settles arities, and gives a sort to everything that was not declared with one."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import chain

from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.syntax.loc.declarations import DEFAULT, Signature, Slot, is_pointer
from hpilot.syntax.loc.drafts import INTEGER_DIVISIONS, Draft
from hpilot.syntax.loc.resolve import Resolver
from hpilot.syntax.source import Source, counted


def settle_arity(signature: Signature, source: Source) -> None:
    counts = [count for _, count in signature.uses]
    arity = signature.arity or counts[0]
    line = source.line_of(signature.node.start)
    if len(set(counts)) == 1 and counts[0] != arity:
        message = (
            f"`{signature.name}` is declared with {counted(arity, 'argument')}, "
            f"but always given {counts[0]}"
        )
        source.warn(
            signature.node.fault(message, f"it is read as `({signature.name}, {counts[0]})`")
        )
        arity = counts[0]
    for node, count in signature.uses:
        if count != arity:
            message = f"`{signature.name}` takes {counted(arity, 'argument')}, but is given {count}"
            verb = "declares" if signature.arity else "first uses"
            hint = f"line {line} {verb} it with {arity}; give it the same number everywhere"
            source.report(node.fault(message, hint))
    signature.places = [
        Slot(signature.name, signature.node, signature.domain) for _ in range(arity)
    ]


def filled_places(call: Draft) -> Iterator[tuple[Draft, Slot]]:
    signature: Signature = call.data
    if call.op == "call":
        yield from zip(call.args, signature.places, strict=False)
    elif call.op in INTEGER_DIVISIONS:
        yield from ((operand, call.data) for operand in call.args)
    else:
        for position, argument in enumerate(call.args):
            yield argument, signature.result if position % 2 else signature.places[0]


class Side:
    """The slots that a term's sort depends on: its own, or those of its arithmetic operands or
    its branches. It is `plain` if there is no arithmetic on the way to them."""

    def __init__(self, root: Draft | Slot) -> None:
        self.slots: list[Slot] = [root] if isinstance(root, Slot) else []
        self.operations: list[Draft] = []
        pending = [] if isinstance(root, Slot) else [root]
        while pending:
            draft = pending.pop()
            if (slot := draft.slot) is not None:
                self.slots.append(slot)
            elif draft.op == "ite":
                pending += draft.args[1:]
            else:
                self.operations.append(draft)
                pending += draft.args
        self.plain = not self.operations

    def sort(self) -> Sort | None:
        sorts = {slot.sort for slot in self.slots}
        if self.plain and REAL not in sorts:
            return next((slot.sort for slot in self.slots if slot.sort is not None), None)
        if REAL in sorts or any(map(_is_fractional, self.operations)):
            return REAL
        return INT if sorts == {INT} else None


def _is_fractional(draft: Draft) -> bool:
    return draft.op == "/" or (draft.op == "number" and "." in draft.node.text)


class Inference:
    """A slot takes the sort of a place that it fills; failing that, of a term that it is equated
    with; failing that, the default."""

    def __init__(self, resolver: Resolver, default: Sort) -> None:
        self._resolver = resolver
        self._default = default
        self._fillings = [
            (Side(argument), place)
            for call in resolver.calls
            for argument, place in filled_places(call)
        ]
        self._by_place: deque[tuple[Side, Side]] = deque()
        self._by_equation: deque[tuple[Side, Side]] = deque()
        self._waiting: dict[Slot, list[tuple[deque[tuple[Side, Side]], tuple[Side, Side]]]] = {}

    def run(self) -> None:
        resolver = self._resolver
        names = resolver.names
        slots = [*names.constants.values(), *names.variables, *chain(*names.inputs.values())]
        for signature in names.functions.values():
            slots += [*signature.places, signature.result]
        for slot in slots:
            if slot.sort == DEFAULT:
                slot.sort, slot.by_default = self._default, True
        # Int places come first: an int also fits a real place, but not the other way round.
        rank = {INT: 0, REAL: 1, BOOL: 3, None: 4}
        for argument, place in sorted(self._fillings, key=lambda f: rank.get(f[1].sort, 2)):
            self._flow(self._by_place, Side(place), argument)
            self._flow(self._by_equation, argument, Side(place))
        for comparison in resolver.comparisons:
            if comparison.op in ("=", "!="):
                left, right = map(Side, comparison.args)
                self._flow(self._by_equation, left, right)
                self._flow(self._by_equation, right, left)
        self._propagate()
        for null in names.nulls:
            declared = names.constants.get("null")
            if null.sort is None:
                self._assign(null, declared.sort if declared else self._only_pointer_sort(null))
                self._propagate()
        for slot in slots:
            if slot.sort is None:
                slot.sort, slot.by_default = self._default, True
        self._widen_places()

    def _flow(self, queue: deque[tuple[Side, Side]], giver: Side, taker: Side) -> None:
        if (taker.plain or queue is self._by_place) and any(s.sort is None for s in taker.slots):
            queue.append((giver, taker))
            for slot in giver.slots:
                if slot.sort is None:
                    self._waiting.setdefault(slot, []).append((queue, (giver, taker)))

    def _propagate(self) -> None:
        while self._by_place or self._by_equation:
            giver, taker = (self._by_place or self._by_equation).popleft()
            unknown = [slot for slot in taker.slots if slot.sort is None]
            if unknown and (sort := giver.sort()) is not None:
                for slot in unknown:
                    if sort.numeric or not slot.in_arithmetic:
                        self._assign(slot, sort)
                        slot.by_default = slot.inherited = all(s.by_default for s in giver.slots)

    def _assign(self, slot: Slot, sort: Sort | None) -> None:
        slot.sort = sort
        for queue, flow in self._waiting.pop(slot, ()):
            queue.append(flow)

    def _only_pointer_sort(self, null: Slot) -> Sort:
        sorts = self._resolver.declarations.pointer_sorts
        if len(sorts) > 1:
            message = "it is unclear which pointer sort this `null` has"
            raise null.node.fault(message, "write `null_1` for the null of `pointer#1`")
        return sorts[0]

    def _widen_places(self) -> None:
        for argument, place in self._fillings:
            sort = argument.sort() or INT
            if place.sort == BOOL and sort.numeric and place.declared:
                message = f"`{place.name}` is declared on `bool`, but is given numbers"
                fault = place.node.fault(message, "it is read as a function of numbers")
                self._resolver.declarations.source.warn(fault)
                place.sort, place.declared = sort, False
            elif place.sort == INT and sort == REAL and not place.declared:
                place.sort = REAL


def nulls_are_pointers(resolver: Resolver, source: Source) -> None:
    for null in resolver.names.nulls:
        if not is_pointer(null.sort):
            message = "`null` is a pointer, but stands where no pointer can"
            source.report(null.node.fault(message, "use another name, or declare the sorts"))

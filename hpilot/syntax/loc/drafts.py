"""Formulas and terms whose names are resolved, but whose sorts are not yet known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hpilot.syntax.loc.declarations import Signature, Slot
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.tree import Node

ARITHMETIC = ("+", "-", "*", "/", "abs", "min", "max")
INTEGER_DIVISIONS = ("div", "mod")
TRUTH_VALUES = ("true", "false")


class Draft:
    """`op` is a connective, a comparison, an operator, `ite`, or one of these:

    op          data                args
    name        its slot
    number      its value
    call        the signature       the arguments
    write       the signature       index, value, index, value, ..., and the place that is read
    path        the signature       index, value, ..., and three cells; likewise `strict_path`
    div, mod    a slot of sort int  the operands
    truth       a slot of sort bool a formula that stands as a term
    forall      the slots it binds  the body; likewise `exists`
    everywhere  the slots it binds  an equation between two whole functions, at those variables

    `primed` asks for the next state. A quantifier that is `unguarded` gains no null premises.
    """

    __slots__ = ("args", "data", "node", "op", "primed", "unguarded")

    def __init__(
        self,
        op: str,
        node: Node,
        args: Sequence[Draft] = (),
        data: Any = None,
        primed: bool = False,
    ) -> None:
        self.op = op
        self.node = node
        self.args = args
        self.data = data
        self.primed = primed
        self.unguarded = False

    @property
    def slot(self) -> Slot | None:
        """What has this term's sort, unless that depends on its operands."""
        slot = self.data.result if self.op in ("call", "write") else self.data
        return slot if isinstance(slot, Slot) else None

    @property
    def named(self) -> Slot | None:
        """The constant or variable that it names, or the result of the function."""
        return self.data.result if isinstance(self.data, Signature) else self.slot

    @property
    def spelling(self) -> tuple[object, ...]:
        """Equal for two drafts of the same term."""
        return tuple(
            (part.op, part.node.text, part.primed, len(part.args)) for part in self.parts()
        )

    def parts(self) -> Iterator[Draft]:
        pending, seen = [self], set()
        while pending:
            draft = pending.pop()
            yield draft
            if draft.args and draft not in seen:  # a chain of comparisons shares its terms
                seen.add(draft)
                pending += draft.args


class Drafted(NamedTuple):
    statement: Statement
    draft: Draft
    braces: bool

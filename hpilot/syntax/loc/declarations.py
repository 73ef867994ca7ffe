"""The header of a `.loc` file: functions, relations, constants, `Interval` and `Stable`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from hpilot.logic.terms import Term
from hpilot.logic.values import BOOL, INT, REAL, Rational, Sort, read_number
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import Fault, Source, did_you_mean

DEFAULT = Sort("default")  # stands in until the whole file has shown what the default sort is
ARITHMETIC_NAMES = {"plus": "+", "minus": "-"}
COMPARISONS = {"=<": "<=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "<>": "!="}
_MAX_ARITY = 1000
_SORTS = {"bool": BOOL, "int": INT, "real": REAL, "scalar": Sort("scalar")}


class Slot:
    """Something that has a sort: a constant, a variable, or a place or result of a function.

    It has its sort `by_default` if nothing but the file's default sort led to it, and has then
    `inherited` it if that was by way of another slot.
    """

    def __init__(self, name: str, node: Node, sort: Sort | None = None) -> None:
        self.name = name
        self.node = node
        self.sort = sort
        self.declared = sort is not None
        self.uses: list[Node] = []
        self.by_default = self.inherited = self.in_arithmetic = False
        self.term: Term | None = None


class Signature:
    """A function or relation. `arity` and `domain` are None where nothing declares them."""

    def __init__(
        self, node: Node, arity: int | None, level: int, domain: Sort | None, sort: Sort | None
    ) -> None:
        self.name = node.text
        self.node = node
        self.arity = arity
        self.level = level
        self.domain = domain
        self.result = Slot(self.name, node, sort)
        self.places: list[Slot] = []
        self.uses: list[tuple[Node, int]] = []

    @property
    def is_relation(self) -> bool:
        return self.domain is None and self.result.declared

    def shape(self) -> object:
        return (self.arity, self.level, self.domain, self.result.sort)


class Bound(NamedTuple):
    value: Rational
    strict: bool


def is_pointer(sort: Sort | None) -> bool:
    return sort is not None and sort.name.startswith("pointer")


def sort_name(sort: Sort) -> str:
    return sort.name.lower()


def numeral(node: Node) -> Rational:
    return read_number(node.text.removeprefix("_"))


class Declarations:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.functions: dict[str, Signature] = {}
        self.constants: dict[str, Slot] = {}
        self.stable: set[int] | None = None
        self.interval: Node | None = None
        self.lower: Bound | None = None
        self.upper: Bound | None = None
        self.has_arithmetic = self.has_reals = False
        self.pointer_sorts: list[Sort] = []
        self._sorts = dict(_SORTS)

    def read(self, statement: Statement) -> None:
        if statement.section in ("Stable", "Interval"):
            read_whole = self._stable if statement.section == "Stable" else self._interval
            read_whole(statement.tree)
            return
        for entry in statement.tree.children:
            try:
                self._declaration(statement.section, entry)
            except Fault as fault:
                self.source.report(fault)

    def sort_named(self, name: str) -> Sort | None:
        return self._sorts.get(name)

    def _declaration(self, section: str, entry: Node) -> None:
        name, *fields = entry.children
        if section == "Constants":
            if name.kind != "NAME" or len(fields) != 1:
                raise entry.fault("expected a name and a sort", "declare it as `(c, int)`")
            self._constant(name, self.sort(fields[0]))
            return
        if not 1 <= len(fields) <= (1 if section == "Relations" else 4):
            forms = (
                "`(R, 2)`" if section == "Relations" else "`(f, arity[, level[, sort[, sort]]])`"
            )
            raise entry.fault("this declaration has the wrong number of parts", f"write {forms}")
        arity = _natural(fields[0], "an arity")
        level = _natural(fields[1], "a level") if fields[1:] else 1
        sorts = [self.sort(field) for field in fields[2:]] or [DEFAULT]
        if name.kind in ("NUMBER", "SORT"):
            raise name.fault("expected a name or an operator", "a name starts with a letter")
        if name.kind != "NAME" or (section == "Base_functions" and name.text in ARITHMETIC_NAMES):
            self.has_arithmetic = True
        elif section == "Relations":
            self._function(Signature(name, arity, 0, None, BOOL))
        else:
            level = level if section == "Extension_functions" else 0
            self._function(Signature(name, arity, level, sorts[0], sorts[-1]))

    def _function(self, signature: Signature) -> None:
        if signature.arity == 0:
            self._constant(signature.node, signature.result.sort)
            return
        earlier = self.functions.setdefault(signature.name, signature)
        if earlier.shape() != signature.shape():
            raise self._conflict(signature.node, earlier.node)
        if signature.name in self.constants:
            raise self._conflict(signature.node, self.constants[signature.name].node)

    def _constant(self, name: Node, sort: Sort | None) -> None:
        earlier = self.constants.setdefault(name.text, Slot(name.text, name, sort))
        if earlier.sort != sort:
            raise self._conflict(name, earlier.node)
        if name.text in self.functions:
            raise self._conflict(name, self.functions[name.text].node)

    def _conflict(self, name: Node, earlier: Node) -> Fault:
        hint = f"line {self.source.line_of(earlier.start)} has the other declaration; keep one"
        return name.fault(f"`{name.text}` is declared twice, in different ways", hint)

    def sort(self, node: Node) -> Sort:
        name = re.sub(r"\s|(?<=#)\s*0+(?=\d)", "", node.text.lower())
        if name not in self._sorts:
            if not re.fullmatch(r"(pointer|free)(#\d+)?", name):
                known = [*_SORTS, "pointer", "free"]
                hint = did_you_mean(name, known, f"the sorts are {', '.join(known)}")
                raise node.fault(f"there is no sort `{node.text}`", hint)
            self._sorts[name] = Sort(name)
            if is_pointer(self._sorts[name]):
                self.pointer_sorts.append(self._sorts[name])
        self.has_arithmetic |= self._sorts[name].numeric
        self.has_reals |= self._sorts[name] == REAL
        return self._sorts[name]

    def _stable(self, tree: Node) -> None:
        levels = {_natural(node, "a level") for node in _plain_items(tree, "Stable := 1, 3;")}
        self.stable = (self.stable or set()) | levels

    def _interval(self, tree: Node) -> None:
        example = "Interval := 0 <= x <= 1;"
        wrong = tree.fault("expected bounds on one name", f"write `{example}`")
        if self.interval is not None:
            raise tree.fault("there is more than one `Interval`", f"join them: `{example}`")
        items = _plain_items(tree, example)
        parts = items[0].children
        if len(items) > 1 or items[0].kind != "comparison" or len(parts) > 5:
            raise wrong
        for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            relation = COMPARISONS.get(sign.text, sign.text)
            if relation[0] == ">":
                left, right = right, left
            is_lower = right.kind == "name"
            value = _signed_number(left if is_lower else right)
            if relation[0] not in "<>" or value is None or not (is_lower or left.kind == "name"):
                raise wrong
            if (self.lower if is_lower else self.upper) is not None:
                raise wrong
            if is_lower:
                self.lower = Bound(value, "=" not in relation)
            else:
                self.upper = Bound(value, "=" not in relation)
        self.interval = tree
        self.has_arithmetic = True


def _plain_items(tree: Node, example: str) -> Sequence[Node]:
    lists = tree.children[0].children
    if len(lists) != 1 or lists[0].kind != "items":
        raise tree.fault("expected no arrow or brace here", f"write `{example}`")
    return [item.children[0] if len(item.children) == 1 else item for item in lists[0].children]


def _signed_number(node: Node) -> Rational | None:
    if node.kind == "minus" and node.children[1].kind == "number":
        return -numeral(node.children[1])
    return numeral(node) if node.kind == "number" else None


def _natural(node: Node, what: str) -> int:
    value = numeral(node) if node.kind.lower() == "number" else None
    if not isinstance(value, int) or value < 0 or (what == "an arity" and value > _MAX_ARITY):
        limit = f" up to {_MAX_ARITY}" if what == "an arity" else ""
        raise node.fault(f"expected {what}", f"{what} is a whole number{limit}, such as 1")
    return value

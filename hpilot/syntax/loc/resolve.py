"""Tells formulas from terms in a syntax tree, and finds what each name refers to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from hpilot.logic.values import BOOL
from hpilot.logic.walk import Recursion, deeper, each, unwind
from hpilot.syntax.loc.declarations import (
    ARITHMETIC_NAMES,
    COMPARISONS,
    Declarations,
    Signature,
    Slot,
    is_pointer,
    numeral,
)
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import counted, did_you_mean

ARITHMETIC = ("+", "-", "*", "/", "abs", "min", "max")
TRUTH_VALUES = ("true", "false")
_CONNECTIVES = {"not": "not", "¬": "not", "and": "and", "or": "or"}
_WRITES = ("write", "update")


class Draft:
    """A term or formula whose sorts are not yet known.

    `data` is the slot of a `name`, the signature of a `call` or `write`, the value of a
    `number`, or the slots that a quantifier binds. A `write` has the arguments
    index, value, index, value, ..., and last the place that is read.
    """

    __slots__ = ("args", "data", "node", "op")

    def __init__(self, op: str, node: Node, args: Sequence[Draft] = (), data: Any = None) -> None:
        self.op = op
        self.node = node
        self.args = args
        self.data = data


class Resolver:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.functions = declarations.functions
        self.constants = declarations.constants
        self.variables: list[Slot] = []
        self.nulls: list[Slot] = []
        self.in_axioms: dict[Slot, Node] = {}
        self.calls: list[Draft] = []
        self.comparisons: list[Draft] = []
        self.saw_braces = False
        self._scope: dict[str, list[Slot]] = {}
        self._open_quantifiers = 0
        self._section = ""

    def resolve(self, statement: Statement) -> Draft:
        self._section, self._scope, self._open_quantifiers = statement.section, {}, 0
        self.saw_braces = False
        return unwind(self._body(statement.tree.children[0], wide=True))

    # Formulas

    def _body(self, body: Node, wide: bool) -> Recursion[Draft]:
        """If `wide`, the leading quantifiers reach over commas and arrows, as in a clause."""
        first = body.children[0]
        if first.kind == "braced_or":
            *binders, braced, rest = first.children
            return (
                yield from deeper(self._quantified(binders, self._braced_or(body, braced, rest)))
            )
        sides: list[list[Node]] = [[]]
        arrows = [part for part in body.children if part.kind != "items"]
        for part in body.children:
            if part.kind == "items":
                sides[-1] = list(part.children)
            else:
                sides.append([])
        binders = [n for n in sides[0][0].children if n.kind == "binder"] if sides[0] else []
        if not wide and arrows:
            self._reject_unclear_scope(binders, arrows[0], body)
            binders = []
        if binders:
            remainder = sides[0][0].children[len(binders) :]
            sides[0][:1] = remainder
        return (yield from deeper(self._quantified(binders, self._sequent(body, sides, arrows))))

    def _reject_unclear_scope(self, binders: list[Node], arrow: Node, body: Node) -> None:
        names = {name.text for binder in binders for name in binder.children[1].children}
        names -= {name for name in names if self._scope.get(name)} | self.constants.keys()
        pending = [part for part in body.children if part.start > arrow.start] if names else []
        while pending:
            node = pending.pop()
            if node.kind == "name" and node.text in names:
                raise node.fault(
                    f"it is unclear whether the quantifier before the arrow binds `{node.text}`",
                    f"write `(FORALL {node.text}). (A --> B)`, or rename the constant",
                )
            pending += node.children
            if node.kind == "item" and node.children[0].kind == "binder":
                rebound = {name.text for name in node.children[0].children[1].children}
                if rebound >= names:
                    del pending[-len(node.children) :]

    def _braced_or(self, node: Node, braced: Node, rest: Node) -> Recursion[Draft]:
        self.saw_braces = True
        return Draft("or", node, (yield each(self._body(b, wide=True) for b in (braced, rest))))

    def _sequent(self, node: Node, sides: list[list[Node]], arrows: list[Node]) -> Recursion[Draft]:
        if not any(sides):
            raise node.fault("expected a formula", "a quantifier or an arrow cannot stand alone")
        lists = []
        for side in sides:
            lists.append((yield each(map(self._formula, side))))  # noqa: PERF401
        if not arrows:
            return lists[0][0] if len(lists[0]) == 1 else Draft("and", node, lists[0])
        if any(arrow.kind == "IFF" for arrow in arrows):
            if [len(side) for side in lists] != [1, 1]:
                raise node.fault("`<-->` needs one formula on each side", "add brackets")
            return Draft("iff", node, [lists[0][0], lists[1][0]])
        premises = [Draft("not", part.node, [part]) for side in lists[:-1] for part in side]
        return Draft("or", node, premises + lists[-1])

    def _quantified(self, binders: Sequence[Node], inner: Recursion[Draft]) -> Recursion[Draft]:
        bound = [self._bind(binder) for binder in binders]
        draft: Draft = yield inner
        for binder, slots in zip(reversed(binders), reversed(bound), strict=True):
            self._open_quantifiers -= 1
            for slot in slots:
                self._scope[slot.name].pop()
            op = "forall" if binder.children[0].text.lower() in ("forall", "∀") else "exists"
            draft = Draft(op, binder, [draft], slots)
        return draft

    def _bind(self, binder: Node) -> list[Slot]:
        if self._section in ("Query", "Ground_Formulas"):
            message = f"`{self._section}` must be ground, but this is a quantifier"
            raise binder.fault(message, "move the statement to `Clauses` or `Formulas`")
        slots = [Slot(name.text, name) for name in binder.children[1].children]
        for slot in slots:
            self._scope.setdefault(slot.name, []).append(slot)
        self.variables += slots
        self._open_quantifiers += 1
        return slots

    def _formula(self, node: Node) -> Recursion[Draft]:
        if node.kind == "item":
            *binders, last = node.children
            if last.kind == "binder":
                raise last.fault("expected a formula after this quantifier", "add its body")
            return (yield from deeper(self._quantified(binders, self._formula(last))))
        if node.kind == "braces":
            self.saw_braces = True
            return (yield from deeper(self._body(node.children[0], wide=True)))
        if node.kind == "group":
            lists = node.children[0].children
            if len(lists) == 1 and lists[0].kind == "items" and len(lists[0].children) > 1:
                raise node.fault("a list in brackets is ambiguous", "write AND(...) or OR(...)")
            return (yield from deeper(self._body(node.children[0], wide=False)))
        if node.kind == "comparison":
            return (yield from deeper(self._comparison(node)))
        if node.kind == "relation":
            return (yield from deeper(self._relation(node)))
        if node.kind == "call" and (connective := self._keyword(node, _CONNECTIVES)):
            return (yield from deeper(self._connective(_CONNECTIVES[connective], node)))
        return (yield from deeper(self._boolean_term(node)))

    def _connective(self, op: str, node: Node) -> Recursion[Draft]:
        _, group, *extra = node.children
        if extra:
            raise extra[0].fault("unexpected `(`", "is a `,` or a `;` missing before this?")
        if op != "not":
            return Draft(op, node, (yield each(map(self._formula, self._items(group)))))
        lists = group.children[0].children
        listed = lists[0].children if len(lists) == 1 and lists[0].kind == "items" else ()
        if len(listed) > 1 and listed[0].children[0].kind != "binder":
            raise group.fault("NOT takes one formula", "write NOT(AND(...)) or NOT(OR(...))")
        return Draft("not", node, [(yield self._body(group.children[0], wide=True))])

    def _comparison(self, node: Node) -> Recursion[Draft]:
        terms = yield each(map(self._term, node.children[::2]))
        links = []
        for left, sign, right in zip(terms, node.children[1::2], terms[1:], strict=False):
            links.append(Draft(COMPARISONS.get(sign.text, sign.text), node, [left, right]))
            if links[-1].op not in ("=", "!="):
                self._note_arithmetic([left, right])
        if len(links) > 1 and any(link.op == "!=" for link in links):
            raise node.fault("a chain with `!=` is ambiguous", "write each comparison by itself")
        self.comparisons += links
        return links[0] if len(links) == 1 else Draft("and", node, links)

    def _relation(self, node: Node) -> Recursion[Draft]:
        name, items = node.children
        if name.text not in self.functions:
            self._declare_by_use(Signature(name, None, 0, None, BOOL))
        signature = self.functions[name.text]
        if signature.result.sort != BOOL:
            hint = f"a function takes round brackets: `{name.text}(...)`"
            raise node.fault(f"`{name.text}` is a function, not a relation", hint)
        return (yield from deeper(self._application(signature, node, items.children)))

    def _boolean_term(self, node: Node) -> Recursion[Draft]:
        if node.kind == "call" and node.text not in self.functions and not self._is_builtin(node):
            brackets = f"a relation takes square brackets: `{node.text}[...]`"
            hint = did_you_mean(node.text, ["NOT", "AND", "OR"] * (len(node.text) > 1), brackets)
            raise node.fault("expected a formula, but this is a term", hint)
        draft: Draft = yield self._term(node)
        slot = draft.data.result if isinstance(draft.data, Signature) else draft.data
        if isinstance(slot, Slot):
            if slot.sort is None and (slot.name.lower() in TRUTH_VALUES or slot in self.variables):
                slot.sort = BOOL
            if slot.sort == BOOL:
                return draft
        hint = "compare it with something, or declare it as `bool`; is the file cut short?"
        if draft.op == "number":
            hint = "a comma separates formulas; a decimal numeral takes a point, as in `1.5`"
        raise node.fault("expected a formula, but this is a term", hint)

    # Terms

    def _term(self, node: Node) -> Recursion[Draft]:
        if node.kind == "item" and len(node.children) == 1:
            node = node.children[0]
        if node.kind == "name":
            return Draft("name", node, data=self._slot(node))
        if node.kind == "number":
            return self._arithmetic("number", node, [], numeral(node))
        if node.kind == "minus":
            operand = yield self._term(node.children[1])
            return self._arithmetic("*", node, [Draft("number", node, data=-1), operand])
        if node.kind in ("sum", "product"):
            operands = yield each(map(self._term, node.children[::2]))
            return self._chain(node, operands, [sign.text for sign in node.children[1::2]])
        if node.kind == "group" and len(items := self._items(node)) == 1:
            return (yield from deeper(self._term(items[0])))
        if node.kind == "call" and not self._keyword(node, _CONNECTIVES):
            return (yield from deeper(self._call(node)))
        hint = "a formula or a list cannot stand in a term; write a clause for each case"
        if node.kind == "relation":
            hint = f"square brackets apply a relation; read an array as `{node.text}(...)`"
        raise node.fault("expected a term here", hint)

    def _chain(self, node: Node, operands: list[Draft], signs: list[str]) -> Draft:
        first, *rest = operands
        if node.kind == "product":
            for sign, operand in zip(signs, rest, strict=True):
                first = self._arithmetic(sign, node, [first, operand])
            return first
        added = [first, *(part for sign, part in zip(signs, rest, strict=True) if sign == "+")]
        taken = [part for sign, part in zip(signs, rest, strict=True) if sign == "-"]
        sums = [self._arithmetic("+", node, parts) for parts in (added, taken) if parts]
        return self._arithmetic("-", node, sums) if taken else sums[0]

    def _arithmetic(self, op: str, node: Node, args: list[Draft], data: Any = None) -> Draft:
        self._note_arithmetic(args)
        return Draft(op, node, args, data)

    def _note_arithmetic(self, operands: list[Draft]) -> None:
        self.declarations.has_arithmetic = True
        for operand in operands:
            if operand.op == "name":
                operand.data.in_arithmetic = True

    def _slot(self, node: Node) -> Slot:
        name = node.text
        if self._scope.get(name):
            slot = self._scope[name][-1]
        elif name in self.functions or name == "¬":
            raise node.fault(f"`{name}` needs arguments", "give them, or use another name")
        elif self._is_null(name):
            slot = Slot(name, node, None if name == "null" else self._null_sort(name))
            self.nulls.append(slot)
        else:
            slot = self.constants.setdefault(name, Slot(name, node))
            if self._open_quantifiers:
                self.in_axioms.setdefault(slot, node)
        slot.uses.append(node)
        return slot

    def _is_null(self, name: str) -> bool:
        if name == "null" and name not in self.constants:
            return bool(self.declarations.pointer_sorts)
        return bool(re.fullmatch(r"null(_\d+)?", name)) and is_pointer(self._null_sort(name))

    def _null_sort(self, name: str) -> Any:
        if name in self.constants:
            return self.constants[name].sort
        return self.declarations.sort_named(name.replace("null_", "pointer#"))

    def _keyword(self, node: Node, words: Any) -> str | None:
        """Keywords come in any letter case, unless the user declared that very name."""
        word = node.text.lower()
        return word if word in words and node.text not in self.functions else None

    def _is_builtin(self, node: Node) -> bool:
        return self._keyword(node, (*_WRITES, *ARITHMETIC_NAMES, *ARITHMETIC)) is not None

    def _is_write(self, node: Node) -> bool:
        return node.kind == "call" and self._keyword(node, _WRITES) is not None

    def _call(self, node: Node) -> Recursion[Draft]:
        name, *groups = node.children
        if self._is_write(node):
            return (yield from deeper(self._write(node)))
        if groups[1:]:
            raise groups[1].fault("unexpected `(`", "is a `;`, a `,` or an operator missing?")
        items = self._items(groups[0])
        if word := self._keyword(node, (*ARITHMETIC_NAMES, *ARITHMETIC)):
            arity = 1 if word == "abs" else 2
            if len(items) != arity:
                message = f"`{name.text}` takes {counted(arity, 'argument')}"
                raise node.fault(message, "declare it to use the name for a function of your own")
            operands = yield each(map(self._term, items))
            return self._arithmetic(ARITHMETIC_NAMES.get(word, word), node, operands)
        return (yield from deeper(self._application(self._function(name, node), node, items)))

    def _function(self, name: Node, use: Node) -> Signature:
        if name.text not in self.functions:
            self._declare_by_use(Signature(name, None, 1, None, None))
        if self.functions[name.text].is_relation:
            hint = f"a relation takes square brackets: `{name.text}[...]`"
            raise use.fault(f"`{name.text}` is a relation, not a function", hint)
        return self.functions[name.text]

    def _declare_by_use(self, signature: Signature) -> None:
        if signature.name in self.constants or self._scope.get(signature.name):
            message = f"`{signature.name}` is a constant or a variable, and takes no arguments"
            raise signature.node.fault(message, "write `*` for a product, or use another name")
        self.functions[signature.name] = signature

    def _application(
        self, signature: Signature, node: Node, items: Sequence[Node]
    ) -> Recursion[Draft]:
        signature.uses.append((node, len(items)))
        draft = Draft("call", node, (yield each(map(self._term, items))), signature)
        self.calls.append(draft)
        return draft

    def _write(self, node: Node) -> Recursion[Draft]:
        hint = f"write `{node.text}(array, index, value)(place)`"
        if len(node.children) != 3 or len(self._items(node.children[2])) != 1:
            raise node.fault(f"`{node.text}` must be read at one place", hint)
        items, array = list(self._items(node.children[2])), node
        while self._is_write(array) and (array is node or len(array.children) == 2):
            parts = self._items(array.children[1])
            if len(parts) != 3:
                raise array.fault(f"`{array.text}` takes 3 arguments", hint)
            items += [parts[2], parts[1]]
            array = parts[0].children[0]
        if array.kind != "name":
            raise array.fault("expected the name of a function", hint)
        signature = self._function(array, array)
        signature.uses.append((node, 1))
        draft = Draft("write", node, (yield each(map(self._term, reversed(items)))), signature)
        self.calls.append(draft)
        return draft

    def _items(self, group: Node) -> Sequence[Node]:
        lists = group.children[0].children
        if len(lists) != 1 or lists[0].kind != "items":
            arrow = next(part for part in lists if part.kind != "items")
            raise arrow.fault("an arrow in a list is ambiguous", "put it in brackets: `(A --> B)`")
        return lists[0].children

"""Tells formulas from terms in a syntax tree, and finds what each name refers to."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from hpilot.logic.values import BOOL, INT
from hpilot.logic.walk import Recursion, deeper, each, unwind
from hpilot.syntax.loc.declarations import (
    ARITHMETIC_NAMES,
    COMPARISONS,
    Signature,
    Slot,
    numeral,
)
from hpilot.syntax.loc.drafts import ARITHMETIC, INTEGER_DIVISIONS, TRUTH_VALUES, Draft, Drafted
from hpilot.syntax.loc.names import Names
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.tree import Node
from hpilot.syntax.source import counted, did_you_mean

_CONNECTIVES = {"not": "not", "¬": "not", "and": "and", "or": "or"}
_WRITES = ("write", "update")


class Resolver:
    """Collects what the inference of sorts needs. `comparisons` has one for the two branches of
    each `if` too, and `calls` has all that gives its arguments a sort."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.declarations = names.declarations
        self.calls: list[Draft] = []
        self.comparisons: list[Draft] = []
        self.changing: dict[Slot, None] = {}  # what is primed somewhere; a function by its result
        self._saw_braces = False

    def resolve(self, statement: Statement) -> Drafted:
        self.names.enter(statement)
        self._saw_braces = False
        body = statement.tree.children[0]
        only = _bare(body.children[0].children[0]) if _is_one_item(statement.tree) else body
        is_plain = only.kind == "comparison"  # as are most statements of a large file
        draft = unwind(self._comparison(only) if is_plain else self._body(body, wide=True))
        return Drafted(statement, draft, self._saw_braces)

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
        names -= {name for name in names if self.names.is_bound(name)} | self.names.constants.keys()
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
        self._saw_braces = True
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
        bound = list(map(self.names.bind, binders))
        draft: Draft = yield inner
        for binder, slots in zip(reversed(binders), reversed(bound), strict=True):
            self.names.unbind(slots)
            op = "forall" if binder.children[0].text.lower() in ("forall", "∀") else "exists"
            draft = Draft(op, binder, [draft], slots)
            if binder.children[2:] and binder.children[-1].text != "null":
                raise binder.children[-1].fault("expected `null`", "write `including null`")
            draft.unguarded = bool(binder.children[2:]) or _is_assignment(draft)
        return draft

    def _formula(self, node: Node) -> Recursion[Draft]:
        if node.kind == "item":
            *binders, last = node.children
            if last.kind == "binder":
                raise last.fault("expected a formula after this quantifier", "add its body")
            return (yield from deeper(self._quantified(binders, self._formula(last))))
        if node.kind == "braces":
            self._saw_braces = True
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
        if node.kind == "path":
            return (yield from deeper(self._path(node)))
        if node.kind == "conditional":
            return (yield from deeper(self._conditional(node, self._formula)))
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
        if len(node.children) == 3 and node.children[1].text == "=":
            sides = node.children[::2]
            if self._is_whole_function(sides[0]) or self._is_whole_function(sides[1]):
                return (yield from deeper(self._equal_functions(node, sides)))
        terms = yield self._terms(node.children[::2])
        links = []
        for left, sign, right in zip(terms, node.children[1::2], terms[1:], strict=False):
            links.append(Draft(COMPARISONS.get(sign.text, sign.text), node, [left, right]))
            if links[-1].op not in ("=", "!="):
                self._note_arithmetic([left, right])
        if len(links) > 1 and any(link.op == "!=" for link in links):
            raise node.fault("a chain with `!=` is ambiguous", "write each comparison by itself")
        self.comparisons += links
        return links[0] if len(links) == 1 else Draft("and", node, links)

    def _is_whole_function(self, node: Node) -> bool:
        if node.kind == "name":
            return self.names.is_function(node) and not self.names.is_bound(node.text)
        return len(node.children) == 2 and self._is_write(node)

    def _equal_functions(self, node: Node, sides: Sequence[Node]) -> Recursion[Draft]:
        """`b = write(a, i, v)` says that the two sides agree everywhere."""
        for side, other in zip(sides, reversed(sides), strict=True):
            if not (side.kind == "name" or self._is_whole_function(side)):
                hint = "give them, or put a function or a `write(a, i, v)` on the other side"
                raise other.fault(f"`{other.text}` needs arguments", hint)
        reads: list[Draft] = yield each(self._written("write", side, ()) for side in sides)
        known = [read.data.arity or read.data.uses[0][1] for read in reads if _has_arity(read.data)]
        arity = 1 if any(read.args for read in reads) or not known else known[0]
        slots = [Slot(name, node) for name in (["i"] if arity == 1 else _numbered("i", arity))]
        self.names.variables += slots
        for slot in slots:
            slot.uses.append(node)
        for read in reads:
            read.op = "write" if read.args else "call"
            read.args = [*read.args, *(Draft("name", node, data=slot) for slot in slots)]
            read.data.uses.append((read.node, arity))
            read.unguarded = True
        self.comparisons.append(Draft("=", node, reads))
        return Draft("everywhere", node, self.comparisons[-1:], slots)

    def _relation(self, node: Node) -> Recursion[Draft]:
        name, items = node.children
        signature = self.names.relation(name, node)
        return (yield from deeper(self._application(signature, node, items.children)))

    def _path(self, node: Node) -> Recursion[Draft]:
        """`f*[x, y]` is short for `f*[x, y, y]`, and `f+[x, y]` for a step and then `f*`."""
        *field, sign, items = node.children
        cells, is_strict = items.children, sign.text[0] == "+"
        if len(cells) not in ((2,) if is_strict else (2, 3)):
            hint = "`f*[x, y]` says that x reaches y, and `f*[x, y, z]` that y is on the way to z"
            raise items.fault(f"expected {'two' if is_strict else 'two or three'} cells", hint)
        whole = Node("call" if field[1:] else "name", node.text, field, node.start, field[-1].end)
        if field[1:] and not self._is_whole_function(whole):
            raise whole.fault(
                "expected a field", "write `next*[x, y]` or `write(next, a, b)*[x, y]`"
            )
        path: Draft = yield self._written("path", whole, cells)
        path.data.uses.append((node, 1))
        path.args = [*path.args, path.args[-1]] if len(cells) == 2 else path.args
        path.op, path.node = "strict_path" if is_strict else "path", node
        return path

    def _conditional(
        self, node: Node, branch: Callable[[Node], Recursion[Draft]]
    ) -> Recursion[Draft]:
        items, *branches = node.children
        conditions = yield each(map(self._formula, items.children))
        cases = yield each(map(branch, branches))
        return Draft("ite", node, [Draft("and", items, conditions), *cases])

    def _boolean_term(self, node: Node) -> Recursion[Draft]:
        if node.kind == "call" and not (self.names.is_function(node) or self._is_builtin(node)):
            brackets = f"a relation takes square brackets: `{node.text}[...]`"
            hint = did_you_mean(node.text, ["NOT", "AND", "OR"] * (len(node.text) > 1), brackets)
            raise node.fault("expected a formula, but this is a term", hint)
        draft: Draft = yield self._term(node)
        if (slot := draft.slot) is not None:
            is_local = draft.op == "name" and self.names.is_bound(slot.name)
            if slot.sort is None and (slot.name.lower() in TRUTH_VALUES or is_local):
                slot.sort = BOOL
            if slot.sort == BOOL:
                return draft
        hint = "compare it with something, or declare it as `bool`; is the file cut short?"
        if node.text.lower() in ("step", "invariant"):
            hint = "a step or an invariant cannot have the name of a section, such as `query`"
        elif draft.op == "number":
            hint = "a comma separates formulas; a decimal numeral takes a point, as in `1.5`"
        raise node.fault("expected a formula, but this is a term", hint)

    # Terms

    def _terms(self, nodes: Sequence[Node]) -> Recursion[list[Draft]]:
        drafts = []
        for node in nodes:
            drafts.append(self._leaf(node) or (yield self._term(node)))  # noqa: PERF401
        return drafts

    def _leaf(self, node: Node) -> Draft | None:
        """Most terms are names and numbers, which are much cheaper without a generator."""
        node = _bare(node)
        if node.kind == "name":
            return self._use("name", node, node, (), self.names.slot(node))
        return (
            self._arithmetic("number", node, [], numeral(node)) if node.kind == "number" else None
        )

    def _term(self, node: Node) -> Recursion[Draft]:
        if leaf := self._leaf(node):
            return leaf
        node = _bare(node)
        if node.kind == "minus":
            operand = yield self._term(node.children[1])
            return self._arithmetic("*", node, [Draft("number", node, data=-1), operand])
        if node.kind in ("sum", "product"):
            operands = yield self._terms(node.children[::2])
            return self._chain(node, operands, [sign.text.lower() for sign in node.children[1::2]])
        if node.kind == "conditional":
            draft: Draft = yield self._conditional(node, self._term)
            # Neighbouring branches are enough to link a whole chain of `else if`.
            branches = [b.args[1] if b.op == "ite" else b for b in draft.args[1:]]
            self.comparisons.append(Draft("=", node, branches))
            return draft
        if node.kind == "group" and _is_one_item(node) and not _is_formula(self._items(node)[0]):
            return (yield from deeper(self._term(self._items(node)[0])))
        if node.kind == "call" and not self._keyword(node, _CONNECTIVES):
            return (yield from deeper(self._call(node)))
        if node.kind in ("group", "call"):
            return Draft("truth", node, [(yield self._formula(node))], Slot(node.text, node, BOOL))
        hint = (
            "a formula needs brackets to stand for its truth value; does an `else` reach too far?"
        )
        if node.kind == "relation":
            hint = f"square brackets apply a relation; read an array as `{node.text}(...)`"
        raise node.fault("expected a term here", hint)

    def _chain(self, node: Node, operands: list[Draft], signs: list[str]) -> Draft:
        first, *rest = operands
        if node.kind == "product":
            for sign, operand in zip(signs, rest, strict=True):
                first = self._arithmetic(sign, node, [first, operand])
                if sign in INTEGER_DIVISIONS:
                    first.data = Slot(sign, node, INT)
                    self.calls.append(first)
            return first
        added = [first, *(part for sign, part in zip(signs, rest, strict=True) if sign == "+")]
        taken = [part for sign, part in zip(signs, rest, strict=True) if sign == "-"]
        sums = [self._arithmetic("+", node, parts) for parts in (added, taken) if parts]
        return self._arithmetic("-", node, sums) if taken else sums[0]

    def _arithmetic(self, op: str, node: Node, args: list[Draft], data: Any = None) -> Draft:
        self._note_arithmetic(args)
        self.declarations.has_reals |= op == "/" or (op == "number" and "." in node.text)
        return Draft(op, node, args, data)

    def _note_arithmetic(self, operands: list[Draft]) -> None:
        self.declarations.has_arithmetic = True
        for operand in operands:
            if operand.op == "name":
                operand.data.in_arithmetic = True

    def _use(
        self, op: str, node: Node, name: Node, args: Sequence[Draft], data: Slot | Signature
    ) -> Draft:
        draft = Draft(op, node, args, data, self.names.is_primed(name))
        if draft.primed:
            self.changing[data if isinstance(data, Slot) else data.result] = None
        if op != "name":
            self.calls.append(draft)
        return draft

    def _keyword(self, node: Node, words: Any) -> str | None:
        """Keywords come in any letter case, unless the user declared that very name."""
        word = node.text.lower()
        return word if word in words and node.text not in self.names.functions else None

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
            operands = yield self._terms(items)
            return self._arithmetic(ARITHMETIC_NAMES.get(word, word), node, operands)
        signature = self.names.function(name)
        _reject_relation(signature, node)
        return (yield from deeper(self._application(signature, node, items)))

    def _application(
        self, signature: Signature, node: Node, items: Sequence[Node]
    ) -> Recursion[Draft]:
        signature.uses.append((node, len(items)))
        return self._use("call", node, node, (yield self._terms(items)), signature)

    def _write(self, node: Node) -> Recursion[Draft]:
        if len(node.children) != 3 or len(self._items(node.children[2])) != 1:
            hint = f"write `{node.text}(array, index, value)(place)`"
            raise node.fault(f"`{node.text}` must be read at one place", hint)
        draft: Draft = yield self._written("write", node, self._items(node.children[2]))
        _reject_relation(draft.data, node)
        draft.data.uses.append((node, 1))
        return draft

    def _written(self, op: str, node: Node, places: Sequence[Node]) -> Recursion[Draft]:
        """A function below any number of writes, and the places at which it is then used."""
        hint = "write `write(array, index, value)(place)`"
        items, array = list(reversed(places)), node
        while self._is_write(array) and (array is node or len(array.children) == 2):
            parts = self._items(array.children[1])
            if len(parts) != 3:
                raise array.fault(f"`{array.text}` takes 3 arguments", hint)
            items += [parts[2], parts[1]]
            array = parts[0].children[0]
        if array.kind != "name":
            raise array.fault("expected the name of a function", hint)
        signature = self.names.function(array)
        return self._use(op, node, array, (yield self._terms(items[::-1])), signature)

    def _items(self, group: Node) -> Sequence[Node]:
        lists = group.children[0].children
        if len(lists) != 1 or lists[0].kind != "items":
            arrow = next(part for part in lists if part.kind != "items")
            raise arrow.fault("an arrow in a list is ambiguous", "put it in brackets: `(A --> B)`")
        return lists[0].children


def _reject_relation(signature: Signature, use: Node) -> None:
    if signature.is_relation:
        hint = f"a relation takes square brackets: `{signature.name}[...]`"
        raise use.fault(f"`{signature.name}` is a relation, not a function", hint)


def _bare(node: Node) -> Node:
    """What an item holds, if no quantifier comes first."""
    return node.children[0] if node.kind == "item" and len(node.children) == 1 else node


def _is_one_item(group: Node) -> bool:
    lists = group.children[0].children
    return len(lists) == 1 and lists[0].kind == "items" and len(lists[0].children) == 1


def _is_formula(item: Node) -> bool:
    return item.children[0].kind in ("binder", "comparison", "relation", "path")


def _has_arity(signature: Signature) -> bool:
    return bool(signature.arity or signature.uses)


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{number + 1}" for number in range(count)]


def _is_assignment(quantifier: Draft) -> bool:
    """`(FORALL p). f'(p) = ...` gives the next `f` as a whole, so it must leave no cell open."""
    body = quantifier.args[0]
    return (quantifier.op, body.op) in (("forall", "="), ("forall", "iff")) and any(
        side.op == "call" and side.primed and {a.data for a in side.args} == set(quantifier.data)
        for side in body.args
    )

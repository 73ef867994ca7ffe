"""What each name in a statement refers to: a variable, an input, a constant or a function."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hpilot.logic.values import BOOL, Sort
from hpilot.syntax.loc.declarations import Declarations, Signature, Slot, is_pointer
from hpilot.syntax.loc.parser import Statement
from hpilot.syntax.loc.tree import Node


class Names:
    """In a system, `x'` refers to `x` and asks for its next value. Elsewhere it is just a name.

    in_axioms: the constants that occur below a quantifier, each with its first such use
    inputs: for the title of each step, the names in its brackets
    """

    def __init__(self, declarations: Declarations, is_system: bool) -> None:
        self.declarations = declarations
        self.is_system = is_system
        self.functions = declarations.functions
        self.constants = declarations.constants
        self.variables: list[Slot] = []
        self.nulls: list[Slot] = []
        self.in_axioms: dict[Slot, Node] = {}
        self.inputs: dict[Node, list[Slot]] = {}
        self._scope: dict[str, list[Slot]] = {}
        self._open_quantifiers = 0
        self._section = ""

    def enter(self, statement: Statement) -> None:
        self._section, self._scope, self._open_quantifiers = statement.section, {}, 0
        if statement.section == "Step" and statement.title is not None:
            if statement.title not in self.inputs:
                self.inputs[statement.title] = []  # so that a fault in the title is reported once
                self.inputs[statement.title] = self._step_inputs(statement.title)
            self._scope = {slot.name: [slot] for slot in self.inputs[statement.title]}

    def bind(self, binder: Node) -> list[Slot]:
        if self._section in ("Query", "Ground_Formulas"):
            message = f"`{self._section}` must be ground, but this is a quantifier"
            raise binder.fault(message, "move the statement to `Clauses` or `Formulas`")
        slots = list(map(self._new_slot, binder.children[1].children))
        for slot in slots:
            self._scope.setdefault(slot.name, []).append(slot)
        self.variables += slots
        self._open_quantifiers += 1
        return slots

    def unbind(self, slots: Sequence[Slot]) -> None:
        self._open_quantifiers -= 1
        for slot in slots:
            self._scope[slot.name].pop()

    def is_bound(self, name: str) -> bool:
        return bool(self._scope.get(name))

    def is_primed(self, node: Node) -> bool:
        return self.is_system and node.text[-1] == "'" and not self.is_bound(node.text)

    def is_function(self, node: Node) -> bool:
        return (node.text.rstrip("'") if self.is_system else node.text) in self.functions

    def slot(self, node: Node) -> Slot:
        name = self._unprimed(node)
        if self._scope.get(name):
            slot = self._scope[name][-1]
        elif name in self.functions or name == "¬":
            raise node.fault(f"`{name}` needs arguments", "give them, or use another name")
        elif name.startswith("null") and self._is_null(name):
            slot = Slot(name, node, None if name == "null" else self._null_sort(name))
            self.nulls.append(slot)
        else:
            slot = self.constants.get(name) or self.constants.setdefault(name, Slot(name, node))
            if self._open_quantifiers:
                self.in_axioms.setdefault(slot, node)
        slot.uses.append(node)
        return slot

    def function(self, name: Node) -> Signature:
        return self._signature(name, 1, None)

    def relation(self, name: Node, use: Node) -> Signature:
        signature = self._signature(name, 0, BOOL)
        if signature.result.sort != BOOL:
            hint = f"a function takes round brackets: `{name.text}(...)`"
            raise use.fault(f"`{name.text}` is a function, not a relation", hint)
        return signature

    def _signature(self, node: Node, level: int, sort: Sort | None) -> Signature:
        """A function that nothing declares is declared by its first use."""
        name = self._unprimed(node)
        if name not in self.functions:
            if name in self.constants or self.is_bound(name):
                message = f"`{name}` is a constant or a variable, and takes no arguments"
                raise node.fault(message, "write `*` for a product, or use another name")
            declared = Node(node.kind, name, (), node.start, node.end)
            self.functions[name] = Signature(declared, None, level, None, sort)
        return self.functions[name]

    def _unprimed(self, node: Node) -> str:
        if not self.is_primed(node):
            return node.text
        name = node.text.rstrip("'")
        if self._section != "Step":
            hint = f"in a system a prime means the next state; write `{name}`, or another name"
            raise node.fault(f"`{node.text}` can stand only in a step", hint)
        if len(node.text) > len(name) + 1:
            raise node.fault("a step looks only one state ahead", f"write `{name}'`")
        if self.is_bound(name) or self._is_null(name) or name.lower() in ("true", "false"):
            hint = "a variable, an input of the step and `null` take no prime"
            raise node.fault(f"`{name}` is no part of the state", hint)
        return name

    def _new_slot(self, node: Node) -> Slot:
        if node.kind != "sorted":
            return Slot(node.text, node)
        name, _, sort = node.children
        return Slot(name.text, name, self.declarations.sort(sort))

    def _step_inputs(self, title: Node) -> list[Slot]:
        slots: dict[str, Slot] = {}
        for node in title.children[2].children if title.children[2:] else ():
            name = node.text
            if name in slots or name in self.functions or name[-1] == "'" or self._is_null(name):
                hint = "give it a name of its own, without a prime"
                raise node.fault(f"`{name}` cannot name an input of this step", hint)
            slot = slots[name] = self._new_slot(node)
            if not slot.declared and name in self.constants and self.constants[name].declared:
                slot.sort, slot.declared = self.constants[name].sort, True
        return list(slots.values())

    def _is_null(self, name: str) -> bool:
        if name == "null" and name not in self.constants:
            return bool(self.declarations.pointer_sorts)
        return bool(re.fullmatch(r"null(_\d+)?", name)) and is_pointer(self._null_sort(name))

    def _null_sort(self, name: str) -> Sort | None:
        if name in self.constants:
            return self.constants[name].sort
        return self.declarations.sort_named(name.replace("null_", "pointer#"))

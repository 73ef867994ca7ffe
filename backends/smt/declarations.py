"""Declares sorts and symbols in SMT-LIB, each before its first use."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from hpilot.logic.datatypes import Constructor, Field, constructors, sorts_within
from hpilot.logic.terms import Symbol
from hpilot.logic.values import Element, Sort, Universes

_UNSAFE = re.compile(r"[^A-Za-z0-9_]+")

Named = Symbol | Constructor | Field | Element


class Declarations:
    """Every name gets a number, so none can be a keyword, collide, or carry a command.

    Each choice of a sort's parameters is declared as a sort of its own, so no name is overloaded.
    An uninterpreted sort in `universes` is declared as a datatype with just those members.
    `names` and `sorts` tell what the names in a prover's reply stand for.
    """

    def __init__(self, universes: Universes | None = None) -> None:
        self.names: dict[str, Named] = {}
        self.sorts: dict[str, Sort] = {}
        self._universes = universes or {}
        self._declared: dict[tuple[type, object], str] = {}
        self._sort_texts: dict[Sort, str] = {}
        self._commands: list[str] = []
        self._count = 0

    def take(self) -> str:
        """The commands made since the last call."""
        commands, self._commands = self._commands, []
        return "".join(f"{command}\n" for command in commands)

    def add(self, command: str) -> None:
        self._commands.append(command)

    def comment(self, text: str) -> None:
        self.add("; " + re.sub(r"[^ -~]+", " ", text))

    def fresh_name(self, name: str) -> str:
        self._count += 1
        stem = _UNSAFE.sub("", name.replace("'", "_p"))[:40]
        return f"{stem if stem[:1].isalpha() else 'x' + stem}!{self._count}"

    def name(self, thing: Named) -> str:
        """The sort of a constructor, a field or an element must be declared already."""
        key = (type(thing), thing)  # as tuples, an element and a constructor could be equal
        if key not in self._declared:
            stem = f"{thing.sort.name}_{thing.number}" if isinstance(thing, Element) else thing.name
            self._declared[key] = self.fresh_name(stem)
            self.names[self._declared[key]] = thing
        return self._declared[key]

    def symbol(self, symbol: Symbol) -> str:
        if (Symbol, symbol) not in self._declared:
            domain, sort = " ".join(map(self.sort, symbol.domain)), self.sort(symbol.sort)
            self.add(f"(declare-fun {self.name(symbol)} ({domain}) {sort})")
        return self._declared[Symbol, symbol]

    def sort(self, sort: Sort) -> str:
        if sort not in self._sort_texts:
            # A sort reaches more sorts than its parts do, unless they are mutually recursive.
            reach = {s: sorts_within([s]) for s in sorts_within([sort], skip=self._sort_texts)}
            for part in sorted(reach, key=lambda s: (len(reach[s]), s.declaration is None)):
                if part.declaration and part not in self._sort_texts:
                    mutual = [s for s in reach[part] if s.declaration and part in reach.get(s, ())]
                    self._declare_datatypes(mutual)
                else:
                    self._spelt(part)
        return self._sort_texts[sort]

    def _spelt(self, sort: Sort) -> str:
        """The datatypes in the sort have their names already."""
        if sort in self._sort_texts:
            return self._sort_texts[sort]
        if not sort.uninterpreted:
            parts = [self._spelt(a) if isinstance(a, Sort) else str(a) for a in sort.arguments]
            self._sort_texts[sort] = applied_sort(sort, sort.name, parts)
        elif sort in self._universes:
            members = " ".join(f"({self.name(element)})" for element in self._universes[sort])
            self.add(f"(declare-datatypes (({self._name_sort(sort)} 0)) (({members})))")
        else:
            self.add(f"(declare-sort {self._name_sort(sort)} 0)")
        return self._sort_texts[sort]

    def _name_sort(self, sort: Sort) -> str:
        name = self._sort_texts[sort] = self.fresh_name(sort.name)
        self.sorts[name] = sort
        return name

    def _declare_datatypes(self, mutual: Sequence[Sort]) -> None:
        for sort in mutual:
            self._name_sort(sort)
        self.add(self.datatype_declarations(mutual, self._spelt))

    def datatype_declarations(self, mutual: Sequence[Sort], spelt: Callable[[Sort], str]) -> str:
        def case(constructor: Constructor) -> str:
            fields = (f" ({self.name(field)} {spelt(field.sort)})" for field in constructor.fields)
            return f"({self.name(constructor)}{''.join(fields)})"

        heads = " ".join(f"({spelt(sort)} 0)" for sort in mutual)
        bodies = " ".join(f"({' '.join(map(case, constructors(sort)))})" for sort in mutual)
        return f"(declare-datatypes ({heads}) ({bodies}))"


def applied_sort(sort: Sort, name: str, arguments: Sequence[str]) -> str:
    """`Int`, `(Array Int Int)` or `(_ BitVec 8)`."""
    if not arguments:
        return name
    is_indexed = not isinstance(sort.arguments[0], Sort)
    return f"({'_ ' * is_indexed}{name} {' '.join(arguments)})"

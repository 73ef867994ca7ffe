"""Finds the instances that a model of the reduced problem violates, without building the rest."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from hpilot.backends.evaluation import compute
from hpilot.locality.fragment import Schema
from hpilot.logic.budget import checkpoint
from hpilot.logic.domain import Domain
from hpilot.logic.literals import has_one_spelling
from hpilot.logic.structure import Table
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import Element, Sort, Value
from hpilot.logic.walk import subterms


class Valuation:
    """The values of ground terms, given those of the applications among them.

    `clashes` pairs the applications that have equal arguments and yet different values.
    Raises Undetermined if no prover can compute an operator.
    """

    def __init__(
        self, values: Mapping[Term, Value], universes: dict[Sort, list[Element]] | None = None
    ) -> None:
        self._domain = Domain(compute)
        self._domain.universes = universes or {}
        self._values = {term: self._domain.representative(value) for term, value in values.items()}
        values = dict(self._values)
        self.tables: dict[Symbol, Table] = {}
        self.clashes: list[tuple[Term, Term]] = []
        latest: dict[tuple[Symbol, tuple[Value, ...]], Term] = {}
        for term, value in values.items():
            point = tuple([self(argument) for argument in term.args])
            self.tables.setdefault(term.data, {}).setdefault(point, value)
            earlier = latest.get((term.data, point))
            if earlier is not None and values[earlier] != value:
                self.clashes.append((earlier, term))
            latest[term.data, point] = term

    def __call__(self, root: Term) -> Value:
        values = self._values
        if root not in values:
            for term in subterms([root], skip=values):
                arguments = [values[argument] for argument in term.args]
                values[term] = term.data if term.op == "value" else self.operation(term)(*arguments)
        return values[root]

    def operation(self, term: Term) -> Callable[..., Value]:
        domain = self._domain
        if term.op != "app":
            operation = domain.operation(term)
            if has_one_spelling(term.sort):
                return operation
            return lambda *values: domain.representative(operation(*values))
        table = self.tables.get(term.data, {})
        # A point can be missing only while there are clashes, which cost another round anyway.
        return lambda *point: table[point] if point in table else domain.some_value(term.sort)


class _Step(NamedTuple):
    target: int
    operation: Callable[..., Value]
    operands: list[int]
    is_literal: bool


_Row = tuple[Value, ...]
_Entry = tuple[_Row, int]  # a row's values, and its number


class _Program:
    """A clause as straight-line code, in one stage per block. A stage runs once its block has a
    row, and a literal that it makes true cuts off all choices for the later blocks."""

    def __init__(self, schema: Schema, valuation: Valuation) -> None:
        stage_of = {v: n for n, block in enumerate(schema.blocks) for v in block.variables}
        terms = list(subterms([*stage_of, *schema.clause.literals], lambda term: term.free))
        self._slot = slot = {term: n for n, term in enumerate(terms)}
        self._stages = {term: {stage_of[v] for v in term.free} for term in terms}
        self._registers = [None if term.free else valuation(term) for term in terms]
        self._inputs = [[slot[v] for v in block.variables] for block in schema.blocks]
        self._code: list[list[_Step]] = [[] for _ in schema.blocks]
        self._literals = literals = schema.clause.literals
        self.always_true = any(not part.free and valuation(part) for part in literals)
        for term in terms:
            if term.free and (term.op != "var" or term in literals):
                operation = bool if term.op == "var" else valuation.operation(term)
                operands = [slot[argument] for argument in term.args or [term]]
                step = _Step(slot[term], operation, operands, term in literals)
                self._code[max(self._stages[term])].append(step)

    def survives(self, stage: int, row: _Row) -> bool:
        return self._run(self._code[stage], stage, row)

    def _run(self, code: list[_Step], stage: int, row: _Row) -> bool:
        registers = self._registers
        for target, value in zip(self._inputs[stage], row, strict=True):
            registers[target] = value
        for target, operation, operands, is_literal in code:
            result = registers[target] = operation(*[registers[n] for n in operands])
            if is_literal and result:
                return False
        return True

    def candidates(self, stage: int, entries: list[_Entry]) -> Callable[[], list[_Entry]]:
        """The rows worth trying after the earlier stages. A premise `s = t` is a hash join."""
        own_slots = {self._slot[term] for term, used in self._stages.items() if used == {stage}}
        code = [step for step in self._code[stage] if step.target in own_slots]
        earlier, own = next(self._joins(stage), (None, None))
        by_key: dict[Value | None, list[_Entry]] = {}
        for entry in entries:
            if self._run(code, stage, entry[0]):
                by_key.setdefault(None if own is None else self._registers[own], []).append(entry)
        return lambda: by_key.get(None if earlier is None else self._registers[earlier], [])

    def _joins(self, stage: int) -> Iterator[tuple[int, int]]:
        for literal in self._literals:
            if literal.free and literal.op == "not" and literal.args[0].op == "=":
                for earlier, own in itertools.permutations(literal.args[0].args):
                    if self._stages[own] == {stage} and all(
                        n < stage for n in self._stages[earlier]
                    ):
                        yield self._slot[earlier], self._slot[own]


def violated(schema: Schema, valuation: Valuation) -> Iterator[tuple[int, ...]]:
    """Choices of rows whose instance is false. If there is none, every instance is true."""
    program = _Program(schema, valuation)
    if program.always_true:
        return
    rows = [[tuple(map(valuation, row)) for row in block.rows] for block in schema.blocks]
    if schema.shortcut is not None:
        for choice in schema.shortcut.suspects(valuation):
            if all(program.survives(stage, rows[stage][row]) for stage, row in enumerate(choice)):
                yield choice
        return
    candidates = [
        program.candidates(stage, list({row: n for n, row in enumerate(block)}.items()))
        for stage, block in enumerate(rows)
    ]
    pending = [iter(candidates[0]())]
    chosen: list[int] = []
    for tried in itertools.count():
        if not tried & 1023:
            checkpoint()
        if not pending:
            return
        stage = len(pending) - 1
        entry = next(pending[-1], None)
        if entry is None:
            pending.pop()
        elif program.survives(stage, entry[0]):
            chosen[stage:] = [entry[1]]
            if stage + 1 == len(rows):
                yield tuple(chosen)
            else:
                pending.append(iter(candidates[stage + 1]()))

"""The paper's flat and linear forms of a clause. Both keep its meaning.

The fragments find their instances without either form, so these run only if a flag asks.
"""

from __future__ import annotations

from hpilot.locality.fragment import Block, Schema
from hpilot.logic.build import equal, negate, replace, substitute
from hpilot.logic.terms import Term, variable


def _extension_terms(schema: Schema) -> list[Term]:
    bound = {v for block in schema.blocks for v in block.variables}
    return [p for p in schema.clause.patterns if p.data.level > 0 and p.free <= bound]


def flatten(schema: Schema) -> Schema:
    """`a(i - 1)` becomes `a(j)` under the premise `j = i - 1`."""
    blocks = list(schema.blocks)
    names: dict[Term, Term] = {}
    for argument in dict.fromkeys(a for p in _extension_terms(schema) for a in p.args):
        for n, (variables, rows) in enumerate(blocks):
            if argument.op != "var" and argument.free and argument.free <= set(variables):
                names[argument] = variable(f"j_{len(names) + 1}", argument.sort)
                values = [
                    substitute(argument, dict(zip(variables, row, strict=True))) for row in rows
                ]
                longer = [(*row, value) for row, value in zip(rows, values, strict=True)]
                blocks[n] = Block([*variables, names[argument]], longer)
    if not names:
        return schema
    premises = [
        negate(equal(name, replace(term, {t: n for t, n in names.items() if t is not term})))
        for term, name in names.items()
    ]
    literals = [replace(literal, names) for literal in schema.clause.literals]
    return Schema(schema.clause.with_literals(premises + literals), blocks, schema.shortcut)


def linearize(schema: Schema) -> Schema:
    """`a(i) = b(i)` becomes `x = i --> a(i) = b(x)`: no variable is below two functions."""
    blocks = list(schema.blocks)
    premises: list[Term] = []
    used: set[Term] = set()
    renamed: dict[Term, Term] = {}
    for pattern in _extension_terms(schema):
        if any(argument.free and argument.op != "var" for argument in pattern.args):
            continue
        twins: dict[Term, Term] = {}
        for block in schema.blocks:
            shared = [v for v in block.variables if v in pattern.free]
            # A block's variables are renamed together. Mixing its rows would make new terms.
            if not used.isdisjoint(shared):
                columns = [block.variables.index(v) for v in shared]
                rows = dict.fromkeys(tuple(row[n] for n in columns) for row in block.rows)
                for old in shared:
                    twins[old] = variable(f"x_{len(premises) + 1}", old.sort)
                    premises.append(negate(equal(twins[old], old)))
                blocks.append(Block([twins[old] for old in shared], list(rows)))
        used |= pattern.free
        if twins:
            renamed[pattern] = substitute(pattern, twins)
    if not renamed:
        return schema
    literals = [replace(literal, renamed) for literal in schema.clause.literals]
    return Schema(schema.clause.with_literals(premises + literals), blocks)

"""One of our models as a real `z3.ModelRef`, so that all of z3py works on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from hpilot.logic import sexpr
from hpilot.models.for_z3 import OPEN_VALUE, name_elements
from hpilot.z3py.formulas import Formulas
from hpilot.z3py.signature import plain
from hpilot.z3py.terms import TermReader, function_of

_MILLISECONDS_FOR_OPEN_VALUES = 5000


def z3_model(smtlib: str, formulas: Formulas) -> z3.ModelRef:
    """`smtlib` has the definitions, under the script's names. Raises Z3Exception."""
    signature, entries = formulas.signature, sexpr.read_plain(smtlib)
    if any(not entry[0].startswith("define-fun") for entry in entries):
        raise z3.Z3Exception("the model has an infinite sort, which a z3 model cannot have")
    reader = TermReader(signature)
    elements = [(reader.sort(s), names) for s, names in name_elements(entries, "element!").items()]
    model = _with_universes([(sort, len(names)) for sort, names in elements], signature.context)
    for sort, names in elements:
        values = sorted(model.get_universe(sort), key=str)
        reader.functions |= {name: value.decl() for name, value in zip(names, values, strict=True)}
    recursive = {n for n, f in signature.functions.items() if f.kind() == z3.Z3_OP_RECURSIVE}
    for entry in entries:
        parts = zip(entry[1], entry[2], strict=True) if entry[0] == "define-funs-rec" else ()
        definitions = [[*head, body] for head, body in parts] or [entry[1:]]
        # Z3 has the definition of a `RecFunction` already.
        definitions = [each for each in definitions if plain(each[0]) not in recursive]
        _define(reader, definitions, is_recursive=entry[0] != "define-fun")
    meanings = [
        (function, meaning(*(z3.Var(n, function.domain(n)) for n in range(function.arity()))))
        for function in signature.declared
        if (meaning := reader.functions[signature.name(function) or ""]) is not function
    ]
    for function, body in meanings:
        _interpret(model, function, body)
    if OPEN_VALUE.search(smtlib):
        ground = [formula for formula in formulas.listed if not z3.is_quantifier(formula)]
        _add_open_values(model, [z3.substitute_funs(formula, *meanings) for formula in ground])
    return model


def _with_universes(sizes: Sequence[tuple[z3.SortRef, int]], context: z3.Context) -> z3.ModelRef:
    """A model with so many elements in each sort, and no symbol. Only a solver can make one."""
    solver = z3.SimpleSolver(context)
    solver.set(model=True, mbqi=True)
    for sort, size in sizes:
        first, second, *more = (z3.FreshConst(sort) for _ in range(max(2, size)))
        if size == 1:
            solver.add(z3.ForAll([first, second], first == second))
        else:
            solver.add(z3.Exists([first, second, *more], z3.Distinct(first, second, *more)))
    solver.check()
    return solver.model()


def _define(reader: TermReader, definitions: Sequence[Any], is_recursive: bool) -> None:
    for name, parameters, sort, _ in definitions if is_recursive else ():
        sorts = [reader.sort(each) for each in (*(s for _, s in parameters), sort)]
        unused = z3.FreshConst(sorts[-1], sexpr.unquoted(name)).decl().name()
        reader.functions[plain(name)] = z3.RecFunction(unused, *sorts)
    for name, parameters, _, written in definitions:
        variables = reader.variables(parameters)
        body = reader.term(written, variables)
        if is_recursive:
            z3.RecAddDefinition(reader.functions[plain(name)], list(variables.values()), body)
        else:
            reader.functions[plain(name)] = function_of(list(variables.values()), body)


def _interpret(model: z3.ModelRef, function: z3.FuncDeclRef, body: z3.ExprRef) -> None:
    if function.arity():
        z3.Z3_add_func_interp(model.ctx.ref(), model.model, function.ast, body.as_ast())
    else:
        model.update_value(function, z3.simplify(body))  # `(- 1)` is not yet a value


def _add_open_values(model: z3.ModelRef, formulas: Sequence[z3.BoolRef]) -> None:
    """Z3 has functions of its own for a division by zero and the like. It finds their values."""
    solver = z3.SimpleSolver(model.ctx)
    solver.set(model=True, timeout=_MILLISECONDS_FOR_OPEN_VALUES)
    solver.add(formulas)
    if solver.check() == z3.sat:
        found = solver.model()
        for function in found.decls():
            if function.kind() not in (z3.Z3_OP_UNINTERPRETED, z3.Z3_OP_RECURSIVE):
                model.update_value(function, found[function])

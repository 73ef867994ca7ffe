"""Declarations of datatypes, in the standard's syntax and in Z3's old one, and their patterns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from hpilot.logic import build
from hpilot.logic.datatypes import Constructor, Datatype, Field, constructors, sorts_within
from hpilot.logic.open_operators import OpenOperators
from hpilot.logic.terms import Term
from hpilot.logic.values import INT, REAL, Sort
from hpilot.syntax.smtlib.forms import (
    Form,
    fault,
    group,
    name_of,
    natural,
    sort_text,
    wrong_count,
)
from hpilot.syntax.smtlib.signature import (
    Function,
    Signature,
    SortDefinition,
    sort_parameter,
    written_in,
)
from hpilot.syntax.source import counted


class _Written(NamedTuple):
    """One datatype of a command."""

    name: Form
    parameters: list[str]
    cases: list[Form]


def constructor_function(constructor: Constructor) -> Function:
    domain = tuple(field.sort for field in constructor.fields)
    apply = partial(build.build, "construct", data=constructor)
    return Function(domain, constructor.sort, apply, constructor)


def selector_function(field: Field, operators: OpenOperators) -> Function:
    domain = (field.constructor.sort,)
    return Function(domain, field.sort, lambda args: operators.field(field, args[0]), field)


def declare_datatypes(command: Form, signature: Signature, operators: OpenOperators) -> None:
    is_old = command[0] == "declare-datatypes" and all(
        isinstance(head, str) for head in group(command[1], "a list of `(name arity)`")
    )
    written = _in_old_syntax(command) if is_old else _in_standard_syntax(command)
    datatypes = [Datatype(name_of(w.name), [*map(sort_parameter, w.parameters)]) for w in written]
    generic = {datatype.name: datatype.sort(*datatype.parameters) for datatype in datatypes}
    for entry, datatype in zip(written, datatypes, strict=True):
        signature.declare_sort(
            entry.name, SortDefinition(datatype.parameters, generic[datatype.name])
        )
    for entry, datatype in zip(written, datatypes, strict=True):
        # In the old syntax, the datatypes of a command may be named without their parameters.
        bound = (generic if is_old else {}) | {p: sort_parameter(p) for p in entry.parameters}
        for name, *fields in entry.cases:
            sorts = [(name_of(field), signature.sort(sort, bound)) for field, sort in fields]
            for (_, place), (_, sort) in zip(fields, sorts, strict=True):
                _check_regular(sort, datatypes, place)
            datatype.cases.append((name_of(name), sorts))
    inhabited = _inhabited(list(generic.values()))
    for entry, sort in zip(written, generic.values(), strict=True):
        if sort not in inhabited:
            message = f"the datatype `{sort.name}` has no values"
            raise fault(entry.name, message, "give it a constructor that does not recurse")
        _declare_operators(entry, sort, signature, operators)
    signature.standard &= not (is_old and command[1])


def _in_old_syntax(command: Form) -> list[_Written]:
    parameters = list(map(name_of, command[1]))
    entries = [_filled(entry, "`(name constructor ...)`") for entry in group(command[2], "a list")]
    return [_Written(name, parameters, list(map(_case, cases))) for name, *cases in entries]


def _in_standard_syntax(command: Form) -> list[_Written]:
    if command[0] == "declare-datatype":
        return [_with_body(command[1], command[2])]
    heads = [group(head, "`(name arity)`", 2) for head in command[1]]
    bodies = group(command[2], "a list of constructors for each datatype", len(heads))
    written = [_with_body(head[0], body) for head, body in zip(heads, bodies, strict=True)]
    for (name, arity), entry in zip(heads, written, strict=True):
        if natural(arity) != len(entry.parameters):
            message = f"`{name_of(name)}` has {counted(len(entry.parameters), 'parameter')}"
            raise fault(arity, message, "parameters are listed as in `(par (T) (...))`")
    return written


def _with_body(name: Form, body: Form) -> _Written:
    parameters = []
    if group(body, "a list of constructors")[:1] == ["par"]:
        _, names, body = group(body, "`(par (name ...) (constructor ...))`", 3)
        parameters = list(map(name_of, group(names, "a list of names")))
    return _Written(name, parameters, list(map(_case, group(body, "a list of constructors"))))


def _case(form: Form) -> Form:
    name, *fields = [form] if isinstance(form, str) else _filled(form, "a constructor")
    return [name, *(group(field, "`(selector sort)`", 2) for field in fields)]


def _filled(form: Form, shape: str) -> list[Form]:
    return group(form, shape) or group(form, shape, 1)


def _check_regular(sort: Sort, datatypes: Sequence[Datatype], place: Form) -> None:
    """A field such as `(Nest (List T))` in `(Nest T)` would call for ever more sorts."""
    for part in written_in(sort):
        if part.declaration in datatypes:
            inner = [s for argument in part.arguments for s in written_in(argument)[1:]]
            if any(s.name.startswith("|") for s in inner):
                message = f"`{part.name}` recurses with ever larger parameters"
                raise fault(place, message, "pass its parameters on as they are")


def _inhabited(roots: Sequence[Sort]) -> set[Sort]:
    """The sorts within the roots that have a value, as a least fixed point."""
    found: set[Sort] = set()

    def has_value(sort: Sort) -> bool:
        if sort.declaration is None:
            return not sort.is_array or sort.arguments[-1] in found
        return any(all(field.sort in found for field in c.fields) for c in constructors(sort))

    pending = list(sorts_within(roots))
    while pending:
        known = len(found)
        for sort in reversed(pending):
            if has_value(sort):
                found.add(sort)
        pending = [sort for sort in pending if sort not in found and len(found) > known]
    return found


def _declare_operators(
    written: _Written, sort: Sort, signature: Signature, operators: OpenOperators
) -> None:
    for (name, *fields), constructor in zip(written.cases, constructors(sort), strict=True):
        family = partial(_constructor_instance, constructor, signature)
        signature.declare(name, family if sort.arguments else constructor_function(constructor))
        for (selector, _), field in zip(fields, constructor.fields, strict=True):
            family = partial(_selector_instance, field, operators)
            signature.declare(
                selector, family if sort.arguments else selector_function(field, operators)
            )


def _selector_instance(
    field: Field, operators: OpenOperators, given: Sequence[Sort] | None, _: Sort | None
) -> Function | None:
    if not given or given[0].declaration is not field.constructor.sort.declaration:
        return None
    constructor = Constructor(given[0], field.constructor.number)
    return selector_function(constructor.fields[field.position], operators)


def _constructor_instance(
    generic: Constructor, signature: Signature, given: Sequence[Sort] | None, sort: Sort | None
) -> Function | None:
    datatype = generic.sort.declaration
    if sort is None:
        known = _parameters_in([field.sort for field in generic.fields], given or ())
        arguments = [known.get(parameter) for parameter in datatype.parameters]
        sorts = [datatype.sort(*arguments)]
        if None in arguments:  # Z3 then takes the one instance that the script has named
            signature.standard = False
            sorts = [
                met
                for met in signature.instances.get(datatype, ())
                if all(a in (None, b) for a, b in zip(arguments, met.arguments, strict=True))
            ]
        sort = sorts[0] if len(sorts) == 1 else None
    if sort is None or sort.declaration is not datatype:
        return None
    return constructor_function(Constructor(sort, generic.number))


def _parameters_in(patterns: Sequence[Sort], given: Sequence[Sort]) -> dict[Sort, Sort]:
    """What the parameters stand for. Where an int meets a real, it is the real."""
    known: dict[Sort, Sort] = {}
    pending = list(zip(patterns, given, strict=False))
    for pattern, sort in pending:
        if not (isinstance(pattern, Sort) and isinstance(sort, Sort)):
            continue
        if pattern.arguments:
            pending += zip(pattern.arguments, sort.arguments, strict=False)
        elif pattern not in known or (known[pattern], sort) == (INT, REAL):
            known[pattern] = sort
    return known


def constructor_named(name: Form, sort: Sort, signature: Signature) -> Constructor | None:
    for entry in signature.functions.get(name_of(name), ()):
        function = entry if isinstance(entry, Function) else entry(None, sort)
        if function and isinstance(function.meaning, Constructor) and function.sort == sort:
            return function.meaning
    return None


def constructor_of(name: Form, sort: Sort, signature: Signature) -> Constructor:
    if constructor := constructor_named(name, sort, signature):
        return constructor
    names = ", ".join(case.name for case in constructors(sort)[:10])
    message = f"`{name_of(name)}` is no constructor of {sort_text(sort)}"
    raise fault(name, message, f"it has {names}" if names else "this sort is no datatype")


class Case(NamedTuple):
    """A pattern of `match`: the tests that its subject must pass, and the names that it binds."""

    tests: list[Term]
    names: dict[str, Term]
    covers: Constructor | None  # all values of this constructor pass


def read_pattern(form: Form, subject: Term, signature: Signature, operators: OpenOperators) -> Case:
    """Patterns may be nested, as in Z3."""
    tests, names, met = [], {}, []
    pending = [(form, subject)]
    for pattern, value in pending:
        head, *parts = [pattern] if isinstance(pattern, str) else _filled(pattern, "a pattern")
        found = constructor_named(head, value.sort, signature)
        if isinstance(pattern, str) and (found is None or found.fields):
            names[name_of(pattern)] = value
            continue
        constructor = constructor_of(head, value.sort, signature)
        fields = constructor.fields
        if len(parts) != len(fields):
            raise wrong_count(pattern, constructor.name, len(fields), len(fields), len(parts))
        met.append(constructor)
        tests.append(build.build("is", (value,), constructor))
        pending += [(p, operators.field(f, value)) for p, f in zip(parts, fields, strict=True)]
    signature.standard &= len(met) < 2
    return Case(tests, names, met[0] if met else None)

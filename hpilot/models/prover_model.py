"""Reads the `define-fun`s that Z3 or cvc5 print for a problem with quantifiers."""

from __future__ import annotations

import re
from collections.abc import Callable

from hpilot.backends.prover import RawModel
from hpilot.backends.smt.replies import read_real
from hpilot.logic import sexpr
from hpilot.logic.sexpr import Group
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import REAL, Element, Sort
from hpilot.syntax.smtlib.sorts import Foreign, body_of
from hpilot.syntax.smtlib.terms import Function, SortDefinition, TermReader
from hpilot.syntax.source import Fault

# Z3 writes `U!val!0`, and cvc5 `@U_0`. Elements that no function has as a value still count, so
# they are taken from the whole text, comments included.
_ELEMENT = re.compile(r"([\w!]+)!val![0-9]+|@([\w!]+)_[0-9]+")
_IRRATIONAL = re.compile(r"\((root-obj|_ real_algebraic_number) ")


def read_prover_model(raw: RawModel, decide: Callable[[Term], bool]) -> Structure | None:
    """None if the text is not understood: the verdict then stands without a model."""
    try:
        return _read(raw, Structure(decide))
    except (Fault, Foreign, sexpr.Malformed, ValueError, LookupError, TypeError):
        return None


def _read(raw: RawModel, structure: Structure) -> Structure:
    reader = TermReader()
    reader.sorts = {name: SortDefinition((), sort) for name, sort in raw.sorts.items()}

    def name_value(name: str, term: Term) -> None:
        reader.functions[name] = Function((), lambda _: term)

    for match in _ELEMENT.finditer(raw.text):
        sort = raw.sorts.get(match[1] or match[2])
        if sort is not None and match[0] not in reader.functions:
            universe = structure.universes.setdefault(sort, [])
            universe.append(Element(sort, len(universe)))
            name_value(match[0], constant(universe[-1], sort))
    text = raw.text
    while irrational := _IRRATIONAL.search(text):
        number = next(sexpr.read(text, irrational.start()))
        name_value(name := f"irrational.{len(reader.functions)}", constant(read_real(number), REAL))
        text = f"{text[: number.start]}{name}{text[number.end :]}"

    (commands,) = sexpr.read(text)
    entries = [entry for entry in commands if isinstance(entry, Group) and entry[0] == "define-fun"]
    # Z3 may use an auxiliary function before it defines it.
    symbols = [_declare(reader, raw, entry) for entry in entries]
    for symbol, (_, _, parameters, _, body) in zip(symbols, entries, strict=True):
        point = parameters_for(symbol)
        default = body_of(reader.defined(parameters, symbol.sort, body).apply(point))
        cases = []
        while default.op == "ite":
            cases.append((default.args[0], default.args[1]))
            default = default.args[2]
        structure.definitions[symbol] = Definition(symbol, point, {}, cases, default)
    return structure


def _declare(reader: TermReader, raw: RawModel, entry: Group) -> Symbol:
    name = sexpr.unquoted(str(entry[1]))
    sorts = [*reader.sorted_names(entry[2]).values(), reader.sort(entry[3])]
    *domain, sort = [sort for sort in sorts if isinstance(sort, Sort)]
    symbol = raw.names.get(name) or Symbol(name, domain, sort, hidden=True)
    reader.functions[name] = Function(domain, lambda args: symbol(*map(body_of, args)))
    return symbol

"""Reads `define-fun`s: those that Z3 or cvc5 print, and those of our own models."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from hpilot.backends.prover import RawModel
from hpilot.backends.smt.reply_terms import ReplyReader
from hpilot.logic import sexpr
from hpilot.logic.background import Decide
from hpilot.logic.build import build
from hpilot.logic.stores import cell_of
from hpilot.logic.structure import Definition, Structure, parameters_for
from hpilot.logic.terms import Symbol, Term, copy_of
from hpilot.logic.values import Element, Sort
from hpilot.syntax.smtlib.signature import Function
from hpilot.syntax.source import Fault


def read_prover_model(raw: RawModel, decide: Decide) -> Structure | None:
    """None if the text is not understood: the verdict then stands without a model."""
    structure = Structure(decide)
    symbols = {name: meaning for name, meaning in raw.names.items() if isinstance(meaning, Symbol)}
    reader = ReplyReader((e for e in raw.names.items() if e[0] not in symbols), raw.sorts)
    for element in [*raw.names.values(), *reader.elements_in(raw.text).values()]:
        if isinstance(element, Element):
            structure.universes.setdefault(element.sort, []).append(element)
    try:
        (commands,) = reader.forms(raw.text)
        # Z3 also defines a selector, for the constructors at which the standard leaves it open.
        entries = [e for e in entries_of(commands) if e[0] in symbols or e[0] not in raw.names]
        defined = {entry[0] for entry in entries}
        for name in symbols.keys() - defined:
            reader.name(name, symbols[name])
        read_definitions(reader, entries, [symbols.get(entry[0]) for entry in entries], structure)
    except (Fault, ValueError, LookupError, TypeError):
        return None
    return structure


def read_script_model(text: str, symbols: Sequence[Symbol], decide: Decide) -> Structure | None:
    """Z3's model of a user's own script. It also lists the script's labels and macros."""
    names = {symbol.name: symbol for symbol in symbols}
    sorts = {s.name: s for f in symbols for s in (*f.domain, f.sort) if s.uninterpreted}
    try:
        (commands,) = sexpr.read_plain(text)
    except (sexpr.Malformed, ValueError):
        return None
    kept = [
        command
        for command in commands
        if command[0] != "define-fun" or sexpr.unquoted(command[1]) in names or "!" in command[1]
    ]
    comments = re.findall(r"(?m)^ *;.*\n", text)  # they may be all that names an element
    return read_prover_model(
        RawModel("".join([*comments, sexpr.write(kept)]), names, sorts), decide
    )


def entries_of(commands: Sequence[Any]) -> Iterator[Sequence[Any]]:
    """The name, the parameters, the sort and the body of each definition."""
    for command in commands:
        if command[0] in ("define-fun", "define-fun-rec"):
            yield command[1:]
        elif command[0] == "define-funs-rec":
            yield from ([*head, body] for head, body in zip(command[1], command[2], strict=True))


def read_definitions(
    reader: ReplyReader,
    entries: Sequence[Sequence[Any]],
    symbols: Sequence[Symbol | None],
    structure: Structure,
) -> None:
    """An entry without a symbol is an auxiliary function, which Z3 may use before it defines it."""
    declared = [_declare(reader, entry, s) for entry, s in zip(entries, symbols, strict=True)]
    for symbol, (_, parameters, sort, body) in zip(declared, entries, strict=True):
        point = parameters_for(symbol)
        bound = {sexpr.unquoted(name): v for (name, _), v in zip(parameters, point, strict=False)}
        default = reader.term(body, reader.signature.sort(sort), bound)
        for index in point[len(parameters) :]:
            default = cell_of(default, index)
        cases = []
        while default.op == "ite":
            cases.append((default.args[0], default.args[1]))
            default = default.args[2]
        structure.definitions[symbol] = Definition(symbol, point, {}, cases, default)
    heads = [symbol(*structure.definition(symbol).parameters) for symbol in declared]
    structure.recursive |= {s for group in structure.cycles(heads) for s in group}


def _declare(reader: ReplyReader, entry: Sequence[Any], symbol: Symbol | None) -> Symbol:
    name, sort = sexpr.unquoted(entry[0]), reader.signature.sort(entry[2])
    domain: tuple[Sort, ...] = tuple(reader.signature.sort(written) for _, written in entry[1])
    symbol = symbol or Symbol(name, domain, sort, hidden=True)
    reader.signature.add(name, Function(domain, sort, _application(symbol)))
    return symbol


def _application(symbol: Symbol) -> Callable[[tuple[Term, ...]], Term]:
    """The last arguments of a symbol may be written as the indices of an array."""
    parameters = parameters_for(symbol)

    def apply(args: tuple[Term, ...]) -> Term:
        indices = tuple(map(copy_of, parameters[len(args) :]))
        term = symbol(*args, *indices)
        for index in reversed(indices):
            term = build("lambda", (term,), (index,))
        return term

    return apply

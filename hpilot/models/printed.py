"""Reads a printed model back, so that what is checked and certified is what the user sees."""

from __future__ import annotations

from hpilot.backends.smt.declarations import Named
from hpilot.backends.smt.reply_terms import ReplyReader
from hpilot.logic import sexpr
from hpilot.logic.datatypes import constructors, sorts_within
from hpilot.logic.errors import InternalError
from hpilot.logic.structure import Structure
from hpilot.logic.values import Sort
from hpilot.logic.walk import subterms, symbols_of
from hpilot.models.model import Model
from hpilot.models.prover_model import entries_of, read_definitions
from hpilot.models.smtlib import ModelPrinter
from hpilot.syntax.source import Fault


def as_printed(model: Model) -> Structure:
    """The structure that `model.smtlib` defines.

    A hidden symbol of the input that is not printed, such as the name of a `write`, keeps its
    definition. Where the text applies an operator outside its domain, the value is arbitrary.
    """
    structure, printer = model.structure.copy(), ModelPrinter(model.problem, model.structure)
    symbols = [symbol for group in printer.groups(model.definitions) for symbol in group]
    structure.recursive.difference_update(symbols)
    reader = _reader_for(model, printer)
    try:
        entries = list(entries_of(reader.forms(model.smtlib)))
        read_definitions(reader, entries, symbols, structure)
    except (Fault, ValueError) as error:
        raise InternalError(f"the printed model cannot be read back ({error})") from None
    if not structure.recursive <= model.structure.recursive:  # nobody has shown that it ends
        raise InternalError("the printed model is circular")
    parts = [part for symbol in symbols for part in structure.definitions[symbol].parts()]
    structure.arbitrary = set(symbols_of(parts)).difference(symbols)
    return structure


def _reader_for(model: Model, printer: ModelPrinter) -> ReplyReader:
    definitions = model.definitions
    used = {sort for symbol in definitions for sort in (*symbol.domain, symbol.sort)}
    used |= {term.sort for term in subterms(d.body() for d in definitions.values())}
    declared = [sort for sort in sorts_within(used) if sort.uninterpreted or sort.declaration]
    for sort in declared:  # as `Node` in `(Loc Node)`
        declared += [a for a in sort.arguments if isinstance(a, Sort) and a.uninterpreted]
    cases = [constructor for sort in declared for constructor in constructors(sort)]
    operators: list[Named] = [*cases, *(field for case in cases for field in case.fields)]
    reader = ReplyReader(
        [(sexpr.unquoted(printer.name(operator)), operator) for operator in operators],
        {sexpr.unquoted(printer.sort_name(sort)): sort for sort in declared},
    )
    reader.abstract_values = True
    return reader

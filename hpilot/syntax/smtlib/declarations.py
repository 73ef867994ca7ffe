"""The commands that declare, define and assert."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hpilot.logic import build, sexpr
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import BOOL, Sort
from hpilot.syntax.smtlib.forms import Form, fault, group, name_of, natural
from hpilot.syntax.smtlib.signature import MAX_SORT_SIZE, SortDefinition, sort_parameter
from hpilot.syntax.smtlib.terms import TermReader, check_arity

# The least and the most arguments of each command.
DECLARING = {
    "assert": (1, 1),
    "declare-const": (2, 2),
    "declare-var": (2, 2),
    "declare-fun": (3, 3),
    "declare-sort": (1, 2),
    "declare-sort-parameter": (1, 1),
    "define-const": (3, 3),
    "define-fun": (4, 4),
    "define-fun-rec": (4, 4),
    "define-funs-rec": (2, 2),
    "define-sort": (3, 3),
    "declare-datatype": (2, 2),
    "declare-datatypes": (2, 2),
}
Z3_LIST = "(declare-datatype List (par (T) ((nil) (insert (head T) (tail (List T))))))"


class Contribution(NamedTuple):
    """What a command adds to the problem, beside names."""

    formulas: Sequence[Term] = ()
    symbols: Sequence[Symbol] = ()


def declare(command: Form, reader: TermReader) -> Contribution:
    name, signature = command[0], reader.signature
    if name == "assert":
        return Contribution([reader.term(command[1], BOOL)])
    if name in ("declare-fun", "declare-const", "declare-var"):
        places = group(command[2], "a list of sorts") if name == "declare-fun" else []
        domain = [signature.sort(place) for place in places]
        return Contribution((), [_symbol(reader, command[1], domain, command[-1])])
    if name in ("define-fun", "define-const"):
        parameters = command[2] if name == "define-fun" else []
        sort = signature.sort(command[-2])
        signature.declare(command[1], reader.defined(parameters, sort, command[-1]))
    elif name == "define-fun-rec":
        return _recursive(reader, [command[1:4]], [command[4]])
    elif name == "define-funs-rec":
        heads = [group(head, "`(name parameters sort)`", 3) for head in group(command[1], "a list")]
        return _recursive(reader, heads, group(command[2], "a body each", len(heads)))
    elif name == "define-sort":
        bound = {n: sort_parameter(n) for n in map(name_of, group(command[2], "a list of names"))}
        body = signature.sort(command[3], bound)
        signature.declare_sort(command[1], SortDefinition(tuple(bound.values()), body))
    elif name == "declare-sort":
        signature.declare_sort(command[1], _free_sort(command))
    elif name == "declare-sort-parameter":
        signature.declare_sort(command[1], SortDefinition((), sort_parameter(name_of(command[1]))))
    else:
        from hpilot.syntax.smtlib.datatypes import declare_datatypes

        declare_datatypes(command, signature, reader.theories.open)
    return Contribution()


def declare_z3_list(reader: TermReader) -> None:
    declare(sexpr.read_plain(Z3_LIST)[0], reader)


def _free_sort(command: Form) -> SortDefinition:
    arity = natural(command[2]) if command[2:] else 0
    if arity >= MAX_SORT_SIZE:
        message = f"this sort is past the limit of {MAX_SORT_SIZE} parts"
        raise fault(command[2], message, "the number counts the sort's parameters")
    parameters = tuple(sort_parameter(str(number)) for number in range(arity))
    return SortDefinition(parameters, Sort(name_of(command[1]), True, parameters))


def _symbol(reader: TermReader, name: Form, domain: Sequence[Sort], sort: Form) -> Symbol:
    check_arity(len(domain), name)
    symbol = Symbol(name_of(name), domain, reader.signature.sort(sort), level=1)
    reader.signature.declare(name, reader.function_of(symbol))
    return symbol


def _recursive(reader: TermReader, heads: Sequence[Form], bodies: Sequence[Form]) -> Contribution:
    """The standard defines a recursive function as a declaration and an axiom."""
    parameters = [reader.variables(head[1]) for head in heads]
    symbols = [
        _symbol(reader, name, [each.sort for each in named.values()], sort)
        for (name, _, sort), named in zip(heads, parameters, strict=True)
    ]
    axioms = []
    for symbol, named, body in zip(symbols, parameters, bodies, strict=True):
        equation = build.equal(symbol(*named.values()), reader.term(body, symbol.sort, named))
        axioms.append(build.forall(named.values(), equation))
    return Contribution(axioms, symbols)

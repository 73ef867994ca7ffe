"""Quantifier elimination over the reals, by Redlog."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial

from lark import Lark, LarkError, Token, Tree

from hpilot.backends.process import Ended
from hpilot.backends.prover import Prover
from hpilot.backends.redlog.replies import ReduceError
from hpilot.backends.redlog.script import Sentence
from hpilot.backends.redlog.session import Session
from hpilot.backends.runner import Meter, command_of
from hpilot.logic.build import as_real, build, negate, replace
from hpilot.logic.errors import ProverError, clipped
from hpilot.logic.linear import is_linear_operation
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import REAL, read_number
from hpilot.logic.walk import subterms

_GRAMMAR = r"""
?any: all ("or" all)*
?all: atom ("and" atom)*
?atom: sum RELATION "0" -> comparison | "(" any ")" | "true" -> true | "false" -> false
sum: [SIGN] product (SIGN product)*
product: power ("*" power)*
power: NUMBER | NAME ["**" NUMBER]
RELATION: "<=" | "<>" | "<" | ">=" | ">" | "="
SIGN: "+" | "-"
NUMBER: /[0-9]+/
NAME: /v[0-9]+/
%ignore " "
"""
_POLYNOMIAL_OPERATORS = ("and", "or", "not", "=", "<=", "<", "*", "value")
_ZERO = constant(0, REAL)


@contextmanager
def eliminating(redlog: Prover, meter: Meter) -> Iterator[Callable[[Sequence[Term], Term], Term]]:
    """Gives a function that takes real variables and a formula of polynomial comparisons, and
    says without a quantifier when the variables have values. Raises ProverError."""
    try:
        with meter.running(command_of(redlog)) as process:
            yield partial(_eliminate, Session(process))
    except ReduceError as error:
        raise ProverError(f"redlog reported {clipped(str(error))}") from None
    except Ended as ending:
        raise ProverError(f"redlog {ending}") from None


def _eliminate(session: Session, variables: Sequence[Term], formula: Term) -> Term:
    def is_polynomial(term: Term) -> bool:
        return term.op in _POLYNOMIAL_OPERATORS or is_linear_operation(term)

    atoms = [term for term in subterms([formula], is_polynomial) if not is_polynomial(term)]
    constants = {atom: Symbol("v", (), atom.sort)() for atom in atoms}
    free = [constants[atom] for atom in atoms if atom not in variables]
    sentence = Sentence([replace(formula, constants)], free)
    atom_of = {stand_in: atom for atom, stand_in in constants.items()}
    meanings = {name: atom_of[stand_in] for name, stand_in in sentence.constants.items()}
    return read_formula(session.ask(f"rlqe({sentence.text})"), meanings)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="any", parser="lalr", maybe_placeholders=False)


def read_formula(text: str, meanings: Mapping[str, Term]) -> Term:
    """A result of `rlqe`, whose names stand for numbers. Raises ReduceError."""
    try:
        root = _parser().parse(text)
        terms: dict[int, Term] = {}
        for node in root.iter_subtrees():
            parts = [terms[id(child)] for child in node.children if isinstance(child, Tree)]
            terms[id(node)] = _term(node, parts, meanings)
    except (LarkError, KeyError):
        raise ReduceError(f"a formula that is not free of quantifiers: {text}") from None
    return terms[id(root)]


def _term(node: Tree[Token], parts: list[Term], meanings: Mapping[str, Term]) -> Term:
    words = [str(child) for child in node.children if isinstance(child, Token)]
    if node.data == "power":
        base = constant(read_number(words[0]), REAL) if words[0].isdigit() else meanings[words[0]]
        return build("*", (as_real(base),) * int(words[1] if words[1:] else 1))
    if node.data == "sum":
        signed = zip(["+", *words][-len(parts) :], parts, strict=True)
        return build("+", tuple(p if s == "+" else build("-", (_ZERO, p)) for s, p in signed))
    if node.data == "comparison":
        sides = (_ZERO, parts[0]) if words[0][0] == ">" else (parts[0], _ZERO)
        if words[0] == "<>":
            return negate(build("=", sides))
        return build(words[0].replace(">", "<"), sides)
    if not parts:
        return TRUE if node.data == "true" else FALSE
    return build({"any": "or", "all": "and", "product": "*"}[node.data], tuple(parts))

"""What follows from a proof that a recursion ends: it has a model, and it allows induction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from hpilot.backends.process import Ended
from hpilot.backends.runner import Meter
from hpilot.definitions.functions import Definitions
from hpilot.definitions.interpretation import Interpretation
from hpilot.definitions.oracle import THOROUGH, Oracle, consulting
from hpilot.definitions.proofs import Exact
from hpilot.definitions.quantifiers import normaliser
from hpilot.definitions.rules import Meaning
from hpilot.definitions.termination import calls_in
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import forall, implies, substitute
from hpilot.logic.problem import RECURSION_MAY_NOT_END, Problem
from hpilot.logic.terms import Term
from hpilot.logic.walk import subterms

_COMMANDS = ("define-fun-rec", "define-funs-rec")


def doubt_about_z3(problem: Problem, meter: Meter) -> str:
    """Why Z3's `sat` on the script does not count, or nothing if it does.

    Z3 unfolds a recursive definition only as far as it needs, and takes it to have a model.
    """
    if problem.unsound_in_z3 == RECURSION_MAY_NOT_END:
        with suppress(Ended, TooLarge, RecursionError), consulting(meter) as oracle:
            if _recursion_ends(problem, oracle):
                return ""
    return problem.unsound_in_z3


def _recursion_ends(problem: Problem, oracle: Oracle) -> bool:
    """Whether the definitions have a model, whatever the other symbols mean."""
    normal = normaliser()
    formulas = [
        normal(assertion.formula)
        for assertion in problem.assertions
        if assertion.origin.text.lstrip("( \t\n").startswith(_COMMANDS)
    ]
    definitions = Definitions(formulas, Interpretation({}), oracle, lambda _: 0)
    defined = {symbol for symbol in definitions.mentions if definitions.rule(symbol)}
    return (
        defined == set(problem.recursive)
        and definitions.are_well_founded()
        and all(Exact(definitions.rule).proves(f, oracle, THOROUGH) for f in formulas)
    )


def induction_steps(claim: Term, meaning: Meaning) -> Iterator[Term]:
    """Formulas that each imply the claim, by induction along the recursion of one of its calls.

    The claim may be assumed for the arguments of the calls that this call makes.
    """
    if claim.op != "forall":
        return
    variables, (body,) = claim.data, claim.args
    for call in subterms([body]):
        rule = meaning(call.data) if call.op == "app" and call.free.issubset(variables) else None
        if rule is None or not rule.group or rule.measures is None:
            continue
        passed = dict(zip(rule.parameters, call.args, strict=True))
        hypotheses = []
        for inner in calls_in(call.data, rule, [call.data]):
            args = [substitute(argument, passed) for argument in inner.term.args]
            smaller = {v: a for v, a in zip(call.args, args, strict=True) if v.op == "var"}
            is_closed = (inner.term.free | inner.condition.free).issubset(passed)
            if is_closed and [substitute(argument, smaller) for argument in call.args] == args:
                condition = substitute(inner.condition, passed)
                hypotheses.append(implies([condition], substitute(body, smaller)))
        if hypotheses:
            yield forall(variables, implies(hypotheses, body))

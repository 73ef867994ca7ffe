"""Has a prover write out the instances of quantifiers, which its native code does far faster.

A formula is sent once as a macro, and then once more per variable as a macro that applies the
previous one to each value. The text grows with the sum of the ranges, and not with their product.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hpilot.backends.features import Features
from hpilot.backends.process import Ended
from hpilot.backends.prover import Channel, Stop, Verdict
from hpilot.backends.runner import Meter, command_of
from hpilot.backends.smt.dialogue import END_OF_REQUEST, read_reply, read_verdict
from hpilot.backends.smt.printer import Printer
from hpilot.backends.smt.provers import SmtProver
from hpilot.backends.smt.replies import read_values
from hpilot.logic.budget import refuse_if_too_many
from hpilot.logic.build import substitute
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, QUANTIFIERS, TRUE, Term, by_age, make
from hpilot.logic.values import BOOL, Sort, Value

Range = Callable[[Sort], Sequence[Term]]

MOST_INSTANCES = 3_000_000  # beyond this a prover would need gigabytes


class Expander(Printer):
    """Prints a quantifier as the conjunction or disjunction over the range of its sort."""

    def __init__(self, range_of: Range) -> None:
        super().__init__()
        self.range_of = range_of

    def node(self, term: Term, parts: list[str]) -> str:
        if term.op not in QUANTIFIERS:
            return super().node(term, parts)
        junction = "and true" if term.op == "forall" else "or false"
        text, free = parts[0], list(by_age(term.args[0].free))
        for bound in filter(term.args[0].free.__contains__, term.data):
            name = self.fresh_name("for")
            self.add(f"(define-fun {name} ({self.binders(free)}) Bool {text})")
            values = (FALSE, TRUE) if bound.sort == BOOL else self.range_of(bound.sort)
            rows = ([value if v is bound else v for v in free] for value in values)
            calls = " ".join(f"({name} {' '.join(map(self.text, row))})" for row in rows)
            text = f"({junction} {calls})"
            free.remove(bound)
        return text


class Expansion:
    """A dialogue in which the prover sees no quantifier. If the prover fails, Ended is raised."""

    def __init__(self, channel: Channel, prover: SmtProver, printer: Expander) -> None:
        self._channel = channel
        self._prover = prover
        self._printer = printer
        self._assumed: dict[str, Term] = {}

    def add(self, formulas: Iterable[Term]) -> None:
        for formula in formulas:
            self._printer.assertion(formula)

    def assume(self, formulas: Iterable[Term]) -> None:
        """Add formulas that `unsat_core` can name."""
        for formula in formulas:
            self._assumed[label := self._printer.fresh_name("assumed")] = formula
            self._printer.assertion(formula, label)

    def is_satisfiable(self) -> bool:
        self._send("(check-sat)")
        answer = read_verdict(self._channel)
        if answer.verdict == Verdict.UNKNOWN:
            raise Ended(answer.stop, answer.detail)
        read_reply(self._channel)
        return answer.verdict == Verdict.SAT

    def allows(self, formula: Term) -> bool:
        """Whether it is satisfiable with this formula too. The prover must be incremental."""
        text = self._printer.text(formula)
        self._printer.add(f"(push 1)(assert {text})")
        is_allowed = self.is_satisfiable()
        self._printer.add("(pop 1)")
        return is_allowed

    def unsat_core(self) -> list[Term]:
        """The assumed formulas that the refutation used."""
        self._send("(get-unsat-core)")
        used = set(read_reply(self._channel).strip("() \n").split())
        return [formula for label, formula in self._assumed.items() if label in used]

    def values(self, wanted: Sequence[Term]) -> dict[Term, Value]:
        """Elements are numbered in the order in which they first occur."""
        self._send(f"(get-value ({' '.join(map(self._printer.text, wanted))}))")
        reply = read_reply(self._channel)
        try:
            return read_values(reply, wanted, self._prover.exact_decimals, self._printer)
        except ValueError as error:
            raise Ended(Stop.FINISHED, f"gave no exact model ({error})") from None

    def _send(self, command: str) -> None:
        self._channel.send(f"{self._printer.take()}{command}\n{END_OF_REQUEST}")


class Engine(NamedTuple):
    """A prover, and the theories that it is to expect."""

    prover: SmtProver
    meter: Meter
    features: Features

    @contextmanager
    def expanding(
        self, printer: Expander, *, incremental: bool = False, cores: bool = False
    ) -> Iterator[Expansion]:
        prover, command = self.prover, command_of(self.prover)
        printer.add("(set-option :produce-models true)")
        printer.add("(set-option :produce-unsat-cores true)" * cores)
        printer.add(prover.set_logic(self.features._replace(quantifiers=False), None))
        with self.meter.running(
            prover.incremental_command(command) if incremental else command
        ) as process:
            yield Expansion(process, prover, printer)


def count_instances(clauses: Iterable[Clause], ranges: Mapping[Sort, Sequence[Term]]) -> int:
    return sum(math.prod(len(ranges[v.sort]) for v in clause.variables) for clause in clauses)


def instances_of(term: Term, ranges: Mapping[Sort, Sequence[Term]]) -> list[Term]:
    """For the few terms that are needed here as well, such as those whose values are wanted."""
    variables = by_age(term.free)
    choices = [ranges[variable.sort] for variable in variables]
    refuse_if_too_many(math.prod(map(len, choices)), "values of a function")
    return [
        substitute(term, dict(zip(variables, choice, strict=True)), make)
        for choice in itertools.product(*choices)
    ]

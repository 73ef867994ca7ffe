"""`-prClauses`: each step of the reduction, then the times.

Verbosity 0 shows the steps and the clauses, 1 adds the ground terms and each group's instances,
and 2 adds each substitution and the prover's input.
"""

from __future__ import annotations

from collections.abc import Iterable

from hpilot.backends.registry import prover_named
from hpilot.cli.arguments import Arguments
from hpilot.cli.console import Console
from hpilot.locality.fragment import Fragment, Schema
from hpilot.locality.fragments.arrays import ArrayProperty
from hpilot.logic.errors import printable
from hpilot.logic.problem import Clause
from hpilot.logic.terms import Term
from hpilot.reduce.hierarchy import Reduction
from hpilot.reduce.instances import Instantiator
from hpilot.reduce.reduced import ReducedProblem
from hpilot.solve.result import Result
from hpilot.solve.workspace import Workspace, unreduced_formulas
from hpilot.syntax.notation import show, show_clause, show_origin
from hpilot.syntax.source import counted

_MOST_INSTANCES_SHOWN = 10_000


def _as_clause(formula: Term) -> str:
    return show_clause(Clause(formula.args if formula.op == "or" else [formula], ()))


class Trace:
    def __init__(self, console: Console, arguments: Arguments) -> None:
        # JSON and an exported problem have standard output to themselves.
        aside = arguments.json or (arguments.export and "-" in (arguments.output, *arguments.files))
        self._print = console.err if aside else console.out
        self._verbosity = arguments.verbosity

    def _step(self, heading: str, lines: Iterable[str] = (), verbosity: int = 0) -> None:
        self._print(printable(heading))
        if self._verbosity >= verbosity:
            self._print("".join(f"    {line}\n" for line in lines), end="")

    def steps(self, workspace: Workspace) -> None:
        problem, options = workspace.problem, workspace.options
        origins = dict.fromkeys(assertion.origin for assertion in problem.assertions)
        self._step(
            f"Read {problem.name}: {counted(len(origins), 'statement')}",
            map(show_origin, origins),
            1,
        )
        if problem.writes:
            self._step(
                f"Replacing writes by new arrays: {', '.join(w.name for w in problem.writes)}"
            )
        if options.arithmetic:
            self._step("Arithmetic is on")
        if options.free_type:
            sorts = {
                s.name for f in problem.symbols for s in (*f.domain, f.sort) if s.uninterpreted
            }
            self._step(f"Free sorts are on: {', '.join(sorted(sorts)) or 'none is used'}")
        if not options.process:
            kind = "clauses" if options.clausify else "formulas"
            self._step(
                f"No processing: the {kind} go to the prover",
                map(show, unreduced_formulas(problem, options)),
            )
            return
        prover = prover_named(options.provers[0] if len(options.provers) == 1 else "z3")
        solver = workspace.solver(prover.quantifiers)
        self._reduction(solver.reduction)
        if solver.is_lazy(prover):
            self._step(f"Lazy: {solver.reduction.size:,} instances, sent as needed")
        else:
            self._hand_over(solver.written_for(prover))

    def _reduction(self, reduction: Reduction) -> None:
        settings = reduction.settings
        renaming = "" if settings.rename else ", without renaming"
        heading = f"Clausifying{renaming}: {counted(len(reduction.clauses), 'clause')}"
        self._step(heading, map(show_clause, reduction.clauses))
        forced = {
            "Solving for the variables that an equation fixes": settings.solve_variables,
            "Minimal locality: arrays first, with disequations split": settings.arrays_first,
            "Flattening the axioms": settings.flatten,
            "Linearizing the axioms": settings.linearize,
            "Flattening the query": settings.flatten_query,
        }
        for heading in filter(forced.get, forced):
            self._step(heading)
        self._step(
            f"The query G has {counted(len(reduction.facts), 'clause')}",
            (show_clause(f.clause) for f in reduction.facts),
        )
        for number, (fragment, schemas) in enumerate(reduction.steps):
            self._group(len(reduction.steps) - number, fragment, schemas, not settings.eager)
        if reduction.base:
            self._step("The base axioms stay quantified", map(show_clause, reduction.base))

    def _group(self, level: int, fragment: Fragment, schemas: list[Schema], simplify: bool) -> None:
        self._step(
            f"Level {level}: {fragment.describe()}", (show_clause(s.clause) for s in schemas)
        )
        for condition in fragment.conditions:
            self._step(f"  Side condition: {condition.meaning}", [show(condition.formula)], 1)
        if isinstance(fragment, ArrayProperty):
            terms = fragment.index_terms
            self._step(f"  {counted(len(terms), 'index term')}: {', '.join(map(show, terms))}")
        count = sum(schema.size for schema in schemas)
        instances = (i for s in schemas for i in Instantiator(s, simplify).all_instances())
        lines = (
            _as_clause(instance.formula)
            + "".join(f"  [{show(v)} := {show(t)}]" for v, t in instance.substitution.items())
            * (self._verbosity > 1)
            for instance in instances
        )
        self._step(
            f"  K[G] has {counted(count, 'instance')}",
            lines if count <= _MOST_INSTANCES_SHOWN else (),
            1,
        )

    def _hand_over(self, reduced: ReducedProblem) -> None:
        definitions = [
            pair for named in reduced.purifier.definitions.values() for pair in named.items()
        ]
        if definitions:
            heading = f"Purifying: {counted(len(definitions), 'definition')}"
            self._step(heading, (f"{show(name)} = {show(term)}" for term, name in definitions))
            count = counted(len(reduced.congruences), "congruence clause")
            self._step(f"Adding {count}", map(_as_clause, reduced.congruences), 1)
        else:
            self._step("No separation: any function stays, and the prover sees to congruence")
        self._step(
            f"The reduced problem has {counted(reduced.clauses, 'clause')}",
            map(_as_clause, reduced.formulas),
        )
        if self._verbosity > 1:
            self._step("As SMT-LIB", reduced.smtlib().splitlines())

    def ending(self, result: Result) -> None:
        for number, lemma in enumerate(result.lemmas, 1):
            self._step(f"Lemma {number}: {lemma}")
        self._step(
            f"Handed over: {counted(result.instances, 'instance')}, "
            f"{counted(result.clauses, 'clause')} in all"
        )
        why = f"{result.justification}, by {result.prover}" if result.prover else result.reason
        self._step(f"Verdict: {result.verdict} ({why})")
        self._step(
            "Times: " + ", ".join(f"{phase} {time:.3f} s" for phase, time in result.seconds.items())
        )

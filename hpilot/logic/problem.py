"""A problem as it was read, and the clauses that it becomes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from hpilot.logic.build import disjoin, forall, substitute
from hpilot.logic.cached import cached
from hpilot.logic.errors import Diagnostic
from hpilot.logic.terms import FALSE, Symbol, Term, by_age, make
from hpilot.logic.values import Sort
from hpilot.logic.walk import open_subterms

# What `unsound_in_z3` says if nothing else is amiss. A proof that the recursion ends lifts it.
RECURSION_MAY_NOT_END = "a recursive definition may have no model"
# With this, Z3's `unsat` does not count either: it takes such a relation now as reflexive, now not.
SPECIAL_RELATION = "Z3 does not check a special relation against quantifiers or finite sorts"


class Origin(NamedTuple):
    """A statement of the input. `label` is its SMT-LIB name, if it has one."""

    line: int
    text: str
    label: str | None = None


class Assertion(NamedTuple):
    """`augmented` marks a clause with braces, whose inner quantifiers stay where they are."""

    formula: Term
    origin: Origin
    augmented: bool = False


class Problem:
    """Closed formulas that are to hold together.

    Nullability, `Interval` and writes are already spelt out in them, so they mean the same to
    every prover. `symbols` are in the order of their declarations.

    A problem that was read from SMT-LIB also has the user's own commands, without `check-sat`.
    `script` gives them as written, for Z3, and `unsound_in_z3` says why Z3's `sat` on them would
    not count. `script_levels` is that text cut at each `push`; assumptions are a last level.
    `standard_script` gives the commands in standard syntax, or None if they have none.
    `recursive` lists what `define-fun-rec` defines.

    With `native_arrays` it may have arrays that preprocess/arrays.py can turn into functions. In
    what comes of that, `array_ranks` tells how many of a symbol's last arguments were indices, and
    `translated` turns a term of the input into one over the new symbols.
    """

    def __init__(
        self,
        name: str,
        assertions: Sequence[Assertion],
        symbols: Sequence[Symbol],
        *,
        warnings: Sequence[Diagnostic] = (),
        has_levels: bool = False,
        writes: Sequence[Symbol] = (),
        nulls: dict[Sort, Term] | None = None,
        native_arrays: bool = False,
        array_ranks: dict[Symbol, int] | None = None,
        script: Callable[[], str] | None = None,
        script_levels: Callable[[], list[str]] | None = None,
        standard_script: Callable[[], str | None] = lambda: None,
        unsound_in_z3: str = "",
        recursive: Sequence[Symbol] = (),
    ) -> None:
        self.name = name
        self.assertions = tuple(assertions)
        self.symbols = tuple(symbols)
        self.warnings = tuple(warnings)
        self.has_levels = has_levels
        self.writes = tuple(writes)
        self.nulls = nulls or {}
        self.native_arrays = native_arrays
        self.translated: Callable[[Term], Term] = _unchanged
        self.array_ranks = array_ranks or {}
        self.script = script
        self.script_levels = script_levels
        self.standard_script = standard_script
        self.unsound_in_z3 = unsound_in_z3
        self.recursive = tuple(recursive)

    @property
    def formulas(self) -> list[Term]:
        return [assertion.formula for assertion in self.assertions]

    def replaced(self, **changes: object) -> Problem:
        """A copy with other values for some attributes."""
        copy = object.__new__(Problem)
        vars(copy).update(vars(self), **changes)
        return copy

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {len(self.assertions)} assertions>"


def _unchanged(term: Term) -> Term:
    return term


class Clause:
    """A disjunction that holds for all values of its variables. A literal may be any formula.

    `origins` are the statements that it follows from. `note` says how, if not by instantiation.
    """

    def __init__(self, literals: Iterable[Term], origins: Sequence[Origin], note: str = "") -> None:
        self.literals = tuple(dict.fromkeys(part for part in literals if part is not FALSE))
        self.origins = tuple(origins)
        self.note = note

    def with_literals(self, literals: Iterable[Term]) -> Clause:
        return Clause(literals, self.origins, self.note)

    def substituted(self, mapping: dict[Term, Term]) -> Clause:
        return self.with_literals(substitute(literal, mapping) for literal in self.literals)

    @cached
    def body(self) -> Term:
        return make("or", self.literals) if len(self.literals) > 1 else disjoin(self.literals)

    @cached
    def variables(self) -> tuple[Term, ...]:
        return by_age(self.body.free)

    @property
    def formula(self) -> Term:
        return forall(self.variables, self.body)

    @cached
    def open_terms(self) -> list[Term]:
        return open_subterms(self.literals)

    @cached
    def patterns(self) -> list[Term]:
        """The applications that hold a variable. A ground one is as good as a constant."""
        return [term for term in self.open_terms if term.op == "app"]

    @cached
    def functions(self) -> tuple[Symbol, ...]:
        return tuple(dict.fromkeys(pattern.data for pattern in self.patterns))

    @property
    def level(self) -> int:
        return max((function.level for function in self.functions), default=0)


def origins_of(clauses: Iterable[Clause]) -> tuple[Origin, ...]:
    return tuple(dict.fromkeys(origin for clause in clauses for origin in clause.origins))

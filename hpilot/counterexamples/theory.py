"""A query with a meaning guessed for its sorts and functions, parted into hypotheses and axioms."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from hpilot.counterexamples.query import Query, Statement
from hpilot.definitions.functions import Definitions
from hpilot.definitions.interpretation import Interpretation, sorts_in
from hpilot.definitions.oracle import Oracle
from hpilot.definitions.quantifiers import conjuncts
from hpilot.definitions.sorts import Shape
from hpilot.logic.build import at_most
from hpilot.logic.terms import Symbol, Term, constant
from hpilot.logic.values import INT, Sort
from hpilot.logic.walk import open_subterms, symbols_of


class Theory:
    """Statements go by their numbers. The `hypotheses` must be confirmed for any counterexample.

    `query` must have its statements as clauses.
    """

    def __init__(self, query: Query, shapes: Mapping[Sort, Shape], oracle: Oracle) -> None:
        self.query = query
        self._goal = query.statements[-1].place if query.statements else None
        written = [statement.formula for statement in query.statements]
        sorts = sorts_in(written, query.symbols)
        self.interpretation = meaning = Interpretation(shapes, sorts, query.symbols)
        self.sorts = list(map(meaning.sort, sorts))
        statements = [
            Statement(part, place)
            for formula, place in query.statements
            for part in conjuncts(meaning(formula))
        ]
        self.written = len(statements)  # the later ones keep each function within its sort
        mentioned = symbols_of(written)
        inhabitants = [Symbol(f"some_{s.name}", (), s, hidden=True) for s in meaning.members]
        closed = dict.fromkeys([*mentioned, *(query.symbols if query.is_equivalent else ())])
        for symbol in [*closed, *(inhabitants if query.is_equivalent else ())]:
            if (condition := meaning.condition(symbol)) is not None:
                statements += [Statement(part, None) for part in conjuncts(condition)]
        self.formulas = [statement.formula for statement in statements]
        self.places = [statement.place for statement in statements]
        ages = {meaning.symbol(symbol): age for age, symbol in enumerate(query.symbols)}
        self.library = {meaning.symbol(symbol) for symbol in [*query.library, *inhabitants]}
        self.definitions = Definitions(
            self.formulas,
            meaning,
            oracle,
            lambda symbol: ages.get(symbol, -1),
            self.library,
            trusting=bool(query.verifier),
        )
        self.applied_to_variables = {t.data for t in open_subterms(self.formulas) if t.op == "app"}
        self.hypotheses = [n for n in range(len(statements)) if self._is_hypothesis(n)]

    def is_variable(self, symbol: Symbol) -> bool:
        """Whether it is a constant of the program, and not of the prelude."""
        return not symbol.domain and symbol not in self.library

    def is_about_variables(self, number: int) -> bool:
        return any(map(self.is_variable, self.definitions.symbols[number]))

    def is_filler(self, symbol: Symbol) -> bool:
        """Whether it only gives values that a definition or an operator leaves open."""
        return symbol in self.definitions.fillers or bool(symbol.stands_for)

    def is_chosen(self, symbol: Symbol) -> bool:
        """Whether the search picks its values, and they matter."""
        return self.definitions.rule(symbol) is None and not self.is_filler(symbol)

    def chosen_in(self, numbers: Iterable[int]) -> list[Symbol]:
        """In the statements, or in the definitions that those rest on."""
        definitions = self.definitions
        used = definitions.reach(s for number in numbers for s in definitions.symbols[number])
        return list(filter(self.is_chosen, used))

    def counts_of(self, constants: Sequence[Term]) -> list[Term]:
        """That those of the constants can be counted whose sort has a cardinality, and so is one
        of finite sets."""
        sets = [term for term in constants if self.interpretation.cells_of(term)]
        return [
            at_most(constant(0, INT), symbol(term))
            for term in sets
            for symbol in self.definitions.mentions
            if (symbol.domain, symbol.sort) == ((term.sort,), INT)
            if (rule := self.definitions.rule(symbol)) is not None and rule.counts
        ]

    def _is_hypothesis(self, number: int) -> bool:
        """An axiom is universal and is about a function, the last one declared in it."""
        definitions = self.definitions
        symbols = definitions.symbols[number]
        if self.places[number] == self._goal:
            return True
        if self.formulas[number].op != "forall":
            is_of_prelude = self.places[number] is None or not self.library.isdisjoint(symbols)
            return self.is_about_variables(number) or not is_of_prelude
        if not symbols or not self.is_variable(max(symbols, key=definitions.age)):
            return False
        return any(map(self.is_variable, self.chosen_in([number])))

    def is_exact(self) -> bool:
        """Whether values that satisfy all the statements make a model of the problem."""
        return (
            self.query.is_equivalent
            and self.interpretation.is_exact
            and all(map(self.definitions.rule, self.interpretation.member_predicates))
            and self.definitions.are_well_founded()
        )

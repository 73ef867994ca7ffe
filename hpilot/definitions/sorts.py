"""Guesses what the uninterpreted sorts are, from the shapes of the axioms about them.

A sort whose functions have inverses is a datatype. A collection is the record of all that can be
observed of it: a map is its cells, and a sequence its length and its items.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hpilot.definitions.equations import Readings, is_literal
from hpilot.definitions.quantifiers import opened
from hpilot.logic.build import negate
from hpilot.logic.datatypes import constructors as cases_of
from hpilot.logic.datatypes import parts_of
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import INT, Sort
from hpilot.logic.walk import has_distinct_variables, subterms, symbols_of

_FEW_CONSTANTS = 3


class Variants(NamedTuple):
    """A datatype. An open one has further values, which none of these constructors makes."""

    constructors: list[Symbol]
    is_open: bool

    @property
    def is_complete(self) -> bool:
        return not self.is_open


class Record(NamedTuple):
    """Each observer takes one argument of the sort, and its others index an array.

    invariants: axioms about the observers, which only some records satisfy
    extensionality: the axiom that says when two are equal, with its macros expanded
    has_identity: whether two may differ though nothing tells them apart
    """

    observers: list[Symbol]
    invariants: list[Term]
    extensionality: Term | None
    has_identity: bool

    @property
    def is_complete(self) -> bool:
        return self.extensionality is not None

    @property
    def is_collection(self) -> bool:
        """Whether it has cells, and axioms that say how it is made or compared."""
        has_cells = any(
            observer.domain[1:] or observer.sort.is_array for observer in self.observers
        )
        return has_cells and not self.has_identity


Shape = Variants | Record


def shapes_of(axioms: Sequence[Sequence[Term]], symbols: Sequence[Symbol]) -> dict[Sort, Shape]:
    """Each axiom is a list of clauses. The sorts that are left out are best searched as finite."""
    if not any(sort.uninterpreted for s in symbols for sort in (*s.domain, s.sort)):
        return {}
    return _Guesser(axioms, symbols).shapes


class Observation(NamedTuple):
    """`call` is `observer(made, ...)`. It equals `value`, or is asserted or denied."""

    call: Term
    made: Term
    value: Term | None


class _Guesser:
    def __init__(self, axioms: Sequence[Sequence[Term]], symbols: Sequence[Symbol]) -> None:
        self.shapes: dict[Sort, Shape] = {}
        self._symbols = symbols
        formulas = [clause for axiom in axioms for clause in axiom]
        self._readings = Readings(formulas)
        self._clauses: dict[Sort, list[Term]] = {}
        for formula in (formula for formula in formulas if formula.op == "forall"):
            for sort in dict.fromkeys(bound.sort for bound in formula.data):
                self._clauses.setdefault(sort, []).append(formula)
        self._axiom_of = [number for number, axiom in enumerate(axioms) for _ in axiom]
        self._defined = {symbol for symbol in self._readings.of if self._is_defined(symbol)}
        self._made: dict[Sort, list[Observation]] = {}
        for formula in (formula for formula in formulas if formula.quantified):
            self._note_observations(formula)
        self._taken: set[Symbol] = set()
        used = dict.fromkeys(t for s in symbols for t in (*s.domain, s.sort) if t.uninterpreted)
        # A function belongs to one sort only, so the sorts with the best evidence go first.
        sorts = sorted(used, key=lambda sort: -len(self._makers(sort)))
        self._unique = _unique_constants(formulas)
        guesses = (self._closed_variants, self._extensional, self._observed, self._enumeration)
        for guess in (*guesses, self._plain_record):
            for sort in sorts:
                if sort not in self.shapes and (shape := guess(sort)) is not None:
                    self.shapes[sort] = shape
                    self._taken.update(shape[0])

    def _is_defined(self, symbol: Symbol) -> bool:
        """Whether an axiom gives its value on any argument of an uninterpreted sort.

        An equation among other claims about a record is a part of its invariant instead.
        """
        readings = self._readings.of[symbol]
        clauses = Counter(self._axiom_of[n] for n in {reading.statement for reading in readings})
        general = [
            self._axiom_of[reading.statement]
            for reading in readings
            if not (reading.backward or is_literal(reading)) or symbol in self._readings.macros
            if reading.call.args and reading.value.free <= reading.head.free
            if all(a.op == "var" for a in reading.call.args if a.sort.uninterpreted)
        ]
        return any(symbol.domain[1:] or clauses[n] == self._axiom_of.count(n) for n in general)

    def _makers(self, sort: Sort) -> set[Symbol]:
        """The functions whose results are described. An attribute of another sort is not one."""
        makers = {observation.made.data for observation in self._made.get(sort, ())}
        return {
            s
            for s in makers
            if s.domain[1:] or s.domain[0] == sort or not s.domain[0].uninterpreted
        }

    def _note_observations(self, formula: Term) -> None:
        """Finds each `observer(maker(...), ...)` that is equated with something, or asserted."""
        literals = opened(formula)[1]
        sides: list[tuple[Term, Term | None]] = [
            (term.args[side], term.args[1 - side])
            for term in subterms([formula])
            if term.op == "="
            for side in (0, 1)
        ]
        if len(literals) == 1:
            sides.append((negate(literals[0]) if literals[0].op == "not" else literals[0], None))
        for side, value in sides:
            while side.op == "select":
                side = side.args[0]
            if side.op != "app" or side.data in self._defined:
                continue
            for made in side.args:
                is_general = made.op == "app" and has_distinct_variables(made)
                is_alone = side.data.domain.count(made.sort) == 1
                if is_general and is_alone and made.sort.uninterpreted and made.args:
                    self._made.setdefault(made.sort, []).append(Observation(side, made, value))

    # Datatypes.

    def _closed_variants(self, sort: Sort) -> Variants | None:
        """From an axiom `u = Nil or u = Cons(head(u), tail(u))`."""
        for clause in self._clauses.get(sort, ()):
            variables, literals = opened(clause)
            made = [_constructor_in(literal, variables[0]) for literal in literals]
            constructors = list(dict.fromkeys(filter(None, made)))
            if variables[1:] or len(constructors) < len(literals):
                continue
            selectors = [s for s in symbols_of([clause]) if s not in constructors]
            if not literals[1:] and not self._is_plain_wrapper(sort, constructors[0], selectors):
                continue
            has_base = any(self._have_values(c.domain, {sort}) for c in constructors)
            if has_base and self._is_well_founded(sort, constructors):
                return Variants(constructors, False)
        return None

    def _is_plain_wrapper(self, sort: Sort, constructor: Symbol, selectors: list[Symbol]) -> bool:
        """`u = C(s(u))` also fits `u = unbox(box(u))`, and a range type with its invariant."""
        inverted = {o.call.data for o in self._made.get(sort, ()) if o.made.data is constructor}
        place = self._symbols.index
        is_unary = len(constructor.domain) == len(selectors) == 1
        if is_unary and not (selectors[0] in inverted and place(constructor) < place(selectors[0])):
            return False
        return not self._invariants(sort, selectors)

    def _open_variants(self, sort: Sort) -> Variants | None:
        """From axioms such as `unbox(box(x)) = x`, one for each argument."""
        recovered: dict[Symbol, set[int]] = {}
        for observation, made, value in self._made.get(sort, ()):
            if observation.data in self._taken or made.data in self._taken:
                continue
            if observation.args[1:]:
                return None
            if value in made.args:
                recovered.setdefault(made.data, set()).add(made.args.index(value))
        constructors = [s for s, places in recovered.items() if len(places) == len(s.domain)]
        constructors = [s for s in constructors if self._is_well_founded(sort, [s])]
        return (
            Variants([*self._unique.get(sort, ()), *constructors], True) if constructors else None
        )

    def _enumeration(self, sort: Sort) -> Variants | None:
        """More constants that differ from each other than a small scope has elements."""
        unique = self._unique.get(sort, [])
        return Variants(unique, True) if len(unique) > _FEW_CONSTANTS else None

    def _is_well_founded(self, sort: Sort, constructors: Sequence[Symbol]) -> bool:
        """No value may be made of an array of its own sort: there are too many of those."""
        fields = (field for constructor in constructors for field in constructor.domain)
        arrays = [part for part in self._within(fields) if not self._is_tree(part)]
        return sort not in self._within(part for array in arrays for part in self._parts(array))

    def _have_values(self, sorts: Iterable[Sort], without: set[Sort]) -> bool:
        """Whether each has a value that is made of none of those sorts."""
        for sort in sorts:
            shape = self.shapes.get(sort)
            cases: list[Sequence[Sort]] = [[f.sort for f in c.fields] for c in cases_of(sort)]
            if isinstance(shape, Variants):
                cases = [constructor.domain for constructor in shape.constructors]
            if sort in without or not any(
                self._have_values(case, without | {sort}) for case in cases or [self._parts(sort)]
            ):
                return False
        return True

    def _is_tree(self, sort: Sort) -> bool:
        return sort.declaration is not None or isinstance(self.shapes.get(sort), Variants)

    def _parts(self, sort: Sort) -> list[Sort]:
        shape = self.shapes.get(sort)
        if shape is None:
            return parts_of(sort)
        if isinstance(shape, Variants):
            return [field for constructor in shape.constructors for field in constructor.domain]
        return [part for observer in shape.observers for part in _revealed(observer, sort)]

    def _within(self, roots: Iterable[Sort]) -> list[Sort]:
        found = list(dict.fromkeys(roots))
        for sort in found:
            found += [part for part in dict.fromkeys(self._parts(sort)) if part not in found]
        return found

    # Records.

    def _extensional(self, sort: Sort) -> Record | None:
        """From an axiom that concludes `a = b`: the observers are what it applies to each alone."""
        for clause in self._clauses.get(sort, ()):
            variables, literals = opened(clause)
            is_pair = len(variables) == 2 and variables[0].sort == variables[1].sort
            if is_pair and any(t.op == "=" and {*t.args} == {*variables} for t in literals):
                expanded = self._readings.expanded(clause)
                calls = [c for c in _calls([expanded]) if not {*c.args}.isdisjoint(variables)]
                observers = list(dict.fromkeys(call.data for call in calls))
                if observers and self._usable(sort, observers) == observers:
                    return Record(observers, self._invariants(sort, observers), expanded, False)
        return None

    def _observed(self, sort: Sort) -> Shape | None:
        """From axioms that say what can be observed of the results of some functions."""
        makers = self._makers(sort) - self._taken
        observations = (o.call.data for o in self._made.get(sort, ()) if o.made.data in makers)
        observers = self._usable(sort, (s for s in observations if not self._is_maker(s)))
        if not self._invariants(sort, observers) and (variants := self._open_variants(sort)):
            return variants
        if not observers:
            return None
        first = min(map(self._symbols.index, makers))
        accessors = (s for s in self._symbols[:first] if s.domain == (sort,))
        observers = self._usable(sort, [*accessors, *observers])
        return Record(observers, self._invariants(sort, observers), None, False)

    def _plain_record(self, sort: Sort) -> Record | None:
        """A sort of which nothing is known but its attributes."""
        takers = [s for s in self._symbols if sort in s.domain and s not in self._defined]
        takers = [s for s in takers if s not in self._taken and not self._is_maker(s)]
        attributes = (s for s in takers if all(other in (sort, INT) for other in s.domain))
        observers = self._usable(sort, attributes)
        invariants = self._invariants(sort, observers)
        if not observers or (len(observers) < len(takers) and not invariants):
            return None
        return Record(observers, invariants, None, True)

    def _is_maker(self, symbol: Symbol) -> bool:
        is_described = symbol.sort in self.shapes or symbol in self._makers(symbol.sort)
        return is_described and len(symbol.domain) > 1

    def _usable(self, sort: Sort, observers: Iterable[Symbol]) -> list[Symbol]:
        return [
            observer
            for observer in dict.fromkeys(observers)
            if observer.domain.count(sort) == 1
            if observer not in self._taken and observer not in self._defined
            if sort not in self._within(_revealed(observer, sort))
        ]

    def _invariants(self, sort: Sort, observers: Sequence[Symbol]) -> list[Term]:
        return [
            clause
            for clause in self._clauses.get(sort, ())
            if sum(term.sort == sort for term in subterms([clause])) == 1
            if all(
                term.op == "app" and term.data in observers
                for term in subterms([clause])
                if any(argument.sort == sort for argument in term.args)
            )
        ]


def _unique_constants(formulas: Sequence[Term]) -> dict[Sort, list[Symbol]]:
    """For each sort, constants of which each two are said to differ."""
    denied = (f.args[0] for f in formulas if f.op == "not" and f.args[0].op == "=")
    pairs = [d.args for d in denied if all(a.op == "app" and not a.args for a in d.args)]
    differ = set(map(frozenset, pairs))
    unique: dict[Sort, list[Term]] = {}
    for term in dict.fromkeys(term for pair in pairs for term in pair):
        known = unique.setdefault(term.sort, [])
        if all(frozenset((term, other)) in differ for other in known):
            known.append(term)
    return {sort: [term.data for term in terms] for sort, terms in unique.items()}


def _calls(roots: Iterable[Term]) -> Iterator[Term]:
    return (term for term in subterms(roots) if term.op == "app")


def _revealed(observer: Symbol, sort: Sort) -> list[Sort]:
    """The sorts of its other arguments, and that of its value."""
    return [*(other for other in observer.domain if other != sort), observer.sort]


def _constructor_in(literal: Term, value: Term) -> Symbol | None:
    """The C in `value = C(...)`, whose arguments are selectors of the value, or any that exist."""
    if literal.op == "not" and literal.args[0].op == "forall":
        literal = negate(literal.args[0].args[0])
    if literal.op != "=" or value not in literal.args:
        return None
    made = literal.args[literal.args[0] is value]
    if made.op != "app":
        return None
    is_general = all(
        a is not value and (a.op == "var" or (a.op == "app" and a.args == (value,)))
        for a in made.args
    )
    return made.data if is_general else None

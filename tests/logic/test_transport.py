"""Terms that come back from a racer's process are the parent's own."""

from hpilot.backends.fork import isolated
from hpilot.logic.datatypes import Datatype, constructors
from hpilot.logic.terms import Symbol, make, variable
from hpilot.logic.values import INT


def test_a_deep_term_comes_back_as_the_same_object():
    f, x = Symbol("f", [INT], INT), variable("x", INT)

    def deep():
        term = x
        for _ in range(20_000):
            term = f(term)
        return term

    assert isolated(deep, lambda: [f, x], None) is deep()


def test_new_symbols_stay_apart_from_old_ones_of_their_name():
    old = Symbol("c", [], INT)

    def pair():
        new = Symbol("c", [], INT)
        return new(), new(), old()

    first, second, third = isolated(pair, lambda: [old], None)
    assert (first is second, first is third, third is old()) == (True, False, True)


def test_datatypes_known_and_new():
    def chain():
        declaration = Datatype("Chain")
        declaration.cases = [("stop", []), ("link", [("rest", declaration.sort())])]
        return declaration.sort()

    known = Symbol("c", [], chain())

    def stops():
        return [make("construct", (), constructors(sort)[0]) for sort in (known.sort, chain())]

    old, new = isolated(stops, lambda: [known], None)
    assert old.sort == known.sort != new.sort
    assert constructors(new.sort)[1].fields[0].sort == new.sort

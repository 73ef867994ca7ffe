"""Structures with recursion, and with sorts that are read as other sorts."""

import pytest

import hpilot
from hpilot.ground.checker import Checker
from hpilot.logic import transport
from hpilot.logic.build import at_most, build, conjoin, equal, ite, shifted
from hpilot.logic.carriers import Carriers
from hpilot.logic.structure import Definition, Structure, Undetermined, parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, constant
from hpilot.logic.values import BOOL, INT
from hpilot.models.certificate import model_certificate
from hpilot.models.model import Model
from hpilot.models.printed import as_printed
from support import raw

CHECKER = Checker(None)


def number(value):
    return constant(value, INT)


def defined(symbol, body):
    point = parameters_for(symbol)
    return Definition(symbol, point, {}, (), body(*point))


def is_model(problem, structure):
    """After the way from a racer's process, and by both the check and the certificate."""
    structure = transport.unpack(
        transport.pack(structure), lambda: [*problem.symbols, *problem.formulas]
    )
    holds = CHECKER.first_false(problem, as_printed(Model(problem, structure))) is None
    assert raw(model_certificate(problem, structure)) == ("unsat" if holds else "sat")
    return holds


@pytest.mark.parametrize(("total", "holds"), [(55, True), (56, False)])
def test_a_recursive_definition(total, holds):
    problem = hpilot.parse(f"""(declare-fun sum (Int) Int)
        (assert (forall ((n Int)) (=> (<= 0 n) (= (sum (+ n 1)) (+ (sum n) n 1)))))
        (assert (= (sum 10) {total}))""")
    (f,), structure = problem.symbols, Structure(CHECKER.decide)

    def body(n):
        return ite(at_most(n, number(0)), number(0), build("+", (f(shifted(n, -1)), n)))

    structure.define_recursive([defined(f, body)])
    model = Model(problem, structure)
    assert model.smtlib.startswith("(define-fun-rec sum ((x Int)) Int")
    assert model["sum"](3000) == 4501500
    assert is_model(problem, structure) == holds


def test_functions_that_call_each_other_are_defined_together():
    problem = hpilot.parse("""(declare-fun even (Int) Bool) (declare-fun odd (Int) Bool)
        (assert (forall ((n Int)) (=> (< 0 n) (= (even n) (odd (- n 1)))))) (assert (odd 7))""")
    (even, odd), structure = problem.symbols, Structure(CHECKER.decide)
    structure.define_recursive(
        [
            defined(even, lambda n: ite(at_most(n, number(0)), TRUE, odd(shifted(n, -1)))),
            defined(odd, lambda n: ite(at_most(n, number(0)), FALSE, even(shifted(n, -1)))),
        ]
    )
    assert Model(problem, structure).smtlib.count("define-funs-rec") == 1
    assert is_model(problem, structure)


BOXES = """(declare-sort Box 0) (declare-datatype Crate ((crate (content Box))))
    (declare-fun box (Int) Box) (declare-fun unbox (Box) Int) (declare-const c Crate)
    (assert (forall ((b Box)) (= (box (unbox b)) b)))"""


def test_a_sort_that_is_read_as_the_integers():
    problem = hpilot.parse(
        BOXES + "(assert (forall ((n Int)) (= (unbox (box n)) n))) (assert (= (content c) (box 0)))"
    )
    structure = Structure(CHECKER.decide)
    structure.carriers = carriers = Carriers({problem.symbols[0].sort: INT})
    box, unbox, _ = map(carriers.symbol, problem.symbols)
    structure.define(defined(box, lambda n: n))
    assert not is_model(problem, structure)
    structure.define(defined(unbox, lambda n: n))
    assert is_model(problem, structure)
    model = Model(problem, structure)
    assert model.smtlib.startswith("(define-sort Box () Int)\n(define-fun box ((x Int)) Int x)")
    assert {"Box = Int", "c = crate(0)"} <= set(str(model).splitlines())


@pytest.mark.parametrize(("beyond", "holds"), [(0, True), (10, False)])
def test_a_sort_that_is_part_of_the_integers(beyond, holds):
    problem = hpilot.parse(
        BOXES.replace("(declare-const c Crate)", "")
        + "(assert (forall ((b Box)) (<= 0 (unbox b) 9)))"
    )
    sort, is_digit = problem.symbols[0].sort, Symbol("is_digit", [INT], BOOL, hidden=True)
    structure = Structure(CHECKER.decide)
    structure.carriers = carriers = Carriers({sort: INT})
    carriers.members[sort] = is_digit
    box, unbox = map(carriers.symbol, problem.symbols)
    structure.define(
        defined(is_digit, lambda n: conjoin([at_most(number(0), n), at_most(n, number(9))]))
    )
    structure.define(defined(box, lambda n: ite(is_digit(n), n, number(beyond))))
    structure.define(defined(unbox, lambda n: n))
    assert is_model(problem, structure) == holds
    assert "Box = Int where is_digit holds" in str(Model(problem, structure))


def test_no_array_is_indexed_by_a_part_of_a_sort():
    problem = hpilot.parse("""(declare-sort U 0) (declare-fun p ((Array U Int)) Bool)
        (declare-const a (Array U Int)) (declare-const u U) (assert (p (store a u 1)))""")
    sort, member = problem.symbols[2].sort, Symbol("member", [INT], BOOL, hidden=True)
    structure = Structure(CHECKER.decide)
    structure.carriers = Carriers({sort: INT})
    structure.carriers.members[sort] = member
    structure.define(defined(member, lambda n: equal(n, number(0))))
    with pytest.raises(Undetermined):
        CHECKER.first_false(problem, structure)

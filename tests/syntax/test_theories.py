"""Terms of every theory mean to us what they mean to Z3, and a faulty one is pointed at."""

import random

import pytest
import z3

import hpilot
from hpilot.backends.smt.printer import Printer
from hpilot.logic.walk import subterms
from hpilot.preprocess.arrays import arrays_as_functions
from hpilot.syntax.smtlib.script import read_problems
from hpilot.syntax.source import Source
from support import raw

NAMES = """
(declare-sort U 0) (declare-sort Pair 2) (declare-const u U) (declare-const w U)
(declare-const i Int) (declare-const j Int) (declare-const r Real)
(declare-const p Bool) (declare-const q Bool) (declare-fun f (Int) Int) (declare-fun R (U U) Bool)
(declare-const v (_ BitVec 8)) (declare-const s String) (declare-const x Float32)
(declare-const a (Array Int Int)) (declare-const b (Array Int Int))
(declare-const A (Array Int Bool)) (declare-const B (Array Int Bool))
(declare-datatypes ((Chain 1) (Tree 0))
  ((par (T) ((end) (link (item T) (rest (Chain T))))) ((leaf) (fork (left Tree) (key Int)))))
(declare-const c (Chain Int)) (declare-const t Tree)
"""
# A formula that is valid, and a near miss that is not.
MEANINGS = [
    ("(= (item (link i c)) i)", "(= (item (as end (Chain Int))) 0)"),
    ("(= (key t) (key t))", "(= (key leaf) (key (left leaf)))"),
    ("(or ((_ is leaf) t) (is-fork t))", "((_ is (link (Int (Chain Int)) (Chain Int))) c)"),
    (
        "(= (match c ((end 0) ((link h _) h))) (ite (= c (as end (Chain Int))) 0 (item c)))",
        "(= (match c ((end 0) ((link h _) h))) (item c))",
    ),
    (
        "(= (match t (((fork i j) j) (other i))) (ite (is-fork t) (key t) i))",
        "(= (match t ((i 1))) i)",
    ),
    ("(= (key ((_ update-field key) (fork t 1) 2)) 2)", "(= (key ((_ update-field key) t 2)) 2)"),
    ("(= (_ bv261 8) #x05 #b00000101)", "(= (_ bv5 8) #x50)"),
    ("(= (concat ((_ extract 7 3) v) ((_ extract 2 0) v)) v)", "(= (bvadd v v v) v)"),
    (
        "(= (bv2nat ((_ zero_extend 4) v)) (ubv_to_int v))",
        "(= ((_ sign_extend 4) v) (concat #x0 v))",
    ),
    ('(= (str.len (str.++ s "a""" "\\u{41}")) (+ (str.len s) 3))', '(str.< "b" s)'),
    ('(str.in.re "aa" ((_ re.loop 1 2) (str.to.re "a")))', "(str.in_re s re.allchar)"),
    (
        "(= (seq.nth (seq.++ (seq.unit i) (as seq.empty (Seq Int))) 0) i)",
        "(= (seq.nth (seq.unit i) 1) 0)",
    ),
    ("(fp.leq (_ -oo 8 24) ((_ to_fp 8 24) RNE 1) (_ +oo 8 24))", "(fp.eq x x)"),
    ("(= (fp #b0 #x00 (_ bv0 23)) (_ +zero 8 24))", "(= (fp.to_real (_ NaN 8 24)) 0.0)"),
    ("(and (= (^ r 2) (* r r)) (= (** i 2) (* i i)))", "(= (^ i 3) (* i i))"),
    ("(= (** i 0) 1)", "(= (** i 1) 1)"),
    ("(= (rem i (- 3)) (- (mod i 3)))", "(= (rem i (- 3)) (mod i 3))"),
    ("(= (select (lambda ((k Int)) (+ k i)) j) (+ i j))", "(= (a i) (b i))"),
    ("(= (select ((_ map f) a) i) (f (select a i)))", "(= (select (_ as-array f) i) i)"),
    ("(subset (setminus A B) (union A (complement A)))", "(subset A (intersection A B))"),
    ("(= ((_ at-most 1) p q) (not (and p q)))", "(= ((_ pbge 2 2 1) p q) (and p q))"),
    ("((_ partial-order 0) u u)", "(or ((_ partial-order 0) u w) ((_ partial-order 0) w u))"),
    ("(or ((_ linear-order 0) u w) ((_ linear-order 0) w u))", "((_ linear-order 0) u w)"),
    ("(=> (or (R u w) (= u w)) ((_ transitive-closure R) u w))", "((_ transitive-closure R) u w)"),
    ("(= (bvredor #x10) #b1)", "(= (bvredand v) #b1)"),
]


def read(text):
    return read_problems(Source(text, "p"))[0]


def z3_on(script):
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(script)
    return str(solver.check())


def z3_on_our_reading(problem):
    printer = Printer()
    for formula in problem.formulas:
        printer.assertion(formula)
    return z3_on(printer.take())


@pytest.mark.parametrize(("valid", "near_miss"), MEANINGS)
def test_meaning(valid, near_miss):
    for formula, verdict in ((valid, "unsat"), (near_miss, "sat")):
        script = f"{NAMES}(assert (not {formula}))"
        assert z3_on_our_reading(read(script)) == z3_on(script) == verdict


@pytest.mark.parametrize(
    "script",
    [
        "(declare-datatypes () ((Hue red green)))(assert (forall ((h Hue)) (= h red)))",
        "(declare-datatypes (T) ((L none (more (one T) (others L)))))(declare-const l (L Int))"
        "(assert (= l (more 1 l)))",
        "(declare-datatypes ((Rose 0) (Bush 1)) (((rose (bush (Bush Rose)))) (par (T) ((bare) (twig (on T))))))"
        "(assert (= (rose (as bare (Bush Rose))) (rose (twig (rose (as bare (Bush Rose)))))))",
        "(declare-datatypes ((A 0) (B 0)) (((none) (a)) ((none) (b))))(declare-const y B)"
        "(assert (distinct y b (as none B)))",
        "(declare-fun g (Int) Int)(declare-fun g (Bool) Int)(assert (distinct (g 1) (g true) (g (< 0 1))))",
        "(declare-sort Set 1)(declare-fun in (Int (Set Int)) Bool)(declare-const s (Set Int))"
        "(assert (forall ((t (Set Int))) (in 1 t)))(assert (not (in 1 s)))",
        "(declare-const l (List Int))(assert (distinct (head (insert 1 l)) 1))",
        "(declare-const x Real)(assert (distinct (csc x) (/ 1 (sin x))))",
        "(declare-const s (Set Int))(assert (not (select (store s 1 true) 1)))",
        "(declare-const m (Array Int Int Int))(assert (distinct (select (store m 1 2 3) 1 2) 3))",
        "(declare-fun sin (Bool) Bool)(assert (and (sin true) (not (sin (= 1 1)))))",
        "(declare-fun g (Int Int) Int)(declare-const h (-> Int Int))(assert (= h (g 1)))"
        "(assert (distinct (@ h 2) (g 1 2)))",
        "(assert (exists ((k Bool) (k Int)) (< k k))) #| (assert |#",
    ],
)
def test_a_form_is_read_and_refuted(script):
    assert z3_on_our_reading(read(script)) == "unsat"


def test_a_path_of_a_closure_is_finite():
    two = "(assert (distinct u w))(assert (forall ((y U)) (or (= y u) (= y w))))"
    loop = "(assert (R u u))(assert ((_ transitive-closure R) u w))"
    assert z3_on_our_reading(read(f"{NAMES}{two}{loop}")) == "sat"
    assert z3_on_our_reading(read(f"{NAMES}{two}{loop}(assert (not (R u w)))")) == "unsat"


def test_the_sets_of_cvc5_are_left_to_it():
    script = "(declare-const s (Set Int))(assert (set.member 1 s))(assert (= (set.card s) 0))"
    assert raw(f"(set-logic ALL){read(script).standard_script()}(check-sat)\n", "cvc5") == "unsat"
    assert hpilot.solve(hpilot.parse(script), timeout=60).verdict == "unsat"


@pytest.mark.parametrize(
    ("command", "place", "message", "hint"),
    [
        ("(assert (= v #b1))", "#b1", "expected (_ BitVec 8), but this is (_ BitVec 1)", ""),
        ("(assert (bvult v i))", "i", "expected (_ BitVec 8), but this is Int", ""),
        ("(assert (bvult s s))", "s", "expected a bit-vector, but this is String", ""),
        ("(assert (bvlt v v))", "bvlt", "`bvlt` is not declared", "did you mean `bv"),
        ("(assert (= v ((_ extract 8 1) v)))", "((_ extract 8 1) v)", "does not fit", "widths"),
        ("(assert (!= i j))", "!=", "`!=` is not declared", "`distinct`"),
        ("(assert (is-leaf c))", "is-leaf", "no constructor of (Chain Int)", "end, link"),
        ("(assert (match t ((leaf p))))", "(match t ((leaf p)))", "no case for fork", "add one"),
        ("(assert (match t (((fork k) p))))", "(fork k)", "`fork` takes 2 arguments", ""),
        ("(assert (= (item t) 1))", "(item t)", "`item` does not apply to Tree", ""),
        ("(define-fun k ((y (Chain U))) Bool (= y end))", "end", "ambiguous", "(as end"),
        ("(assert (= u (as @U_0 U)))", "@U_0", "is not declared", ""),
        ("(declare-const k (Pair Int))", "(Pair Int)", "takes 2 arguments", ""),
        ("(declare-const k (_ BitVec 0))", "(_ BitVec 0)", "at least 1", ""),
        ("(declare-datatype S ((more (s1 S))))", "S", "has no values", "does not recurse"),
        (
            "(declare-datatype N (par (T) ((n0) (n1 (n2 (N (Chain T)))))))",
            "(N (Chain T))",
            "ever larger",
            "",
        ),
        ("(declare-fun g (" + "Int " * 1001 + ") Int)", "g", "limit of 1,000 arguments", ""),
        ("(declare-const k " + "(Seq " * 5000 + "Int" + ")" * 5001, None, "limit of 300", ""),
        ("(assert " + "(seq.unit " * 5000 + "1" + ")" * 5001, None, "limit of 300", ""),
        ("(assert " + "(lambda ((k U)) " * 5000 + "1" + ")" * 5001, None, "limit of 300", ""),
    ],
    ids=lambda value: str(value)[:30],
)
def test_fault(command, place, message, hint):
    with pytest.raises(hpilot.InputError) as raised:
        read(NAMES + command)
    [fault] = raised.value.diagnostics
    assert message in fault.message
    assert hint in fault.hint
    assert place in (None, fault.text[fault.column - 1 :][: fault.width])


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        ("(distinct (size (lambda ((k Int)) (+ k 1))) (size (lambda ((k Int)) (+ 1 k))))", "unsat"),
        # The condition under the lambda is about its own variable, so no clause splits on it.
        (
            "(forall ((n Int)) (= (size (lambda ((k Int)) (ite (< k n) 1 0))) 1)))"
            "(assert (= (size ((as const (Array Int Int)) 0)) 0)",
            "not unsat",
        ),
    ],
)
def test_the_reduction_takes_a_lambda_as_an_argument(formula, verdict):
    problem = hpilot.parse(f"{NAMES}(declare-fun size ((Array Int Int)) Int)(assert {formula})")
    reduced = raw(hpilot.reduce(problem).smtlib(), seconds=20 if verdict == "unsat" else 1)
    assert (reduced == "unsat") == (verdict == "unsat")


def test_what_nothing_uses_leaves_no_trace():
    unused = "(define-fun g ((y Float32)) Bool (fp.isNaN y))"
    [formula] = read(f"{NAMES}{unused}(assert (< i j))").formulas
    assert {term.sort.name for term in subterms([formula])} == {"Int", "Bool"}


@pytest.mark.parametrize(
    ("formula", "native"),
    [
        ("(= a (store b 1 2))", ""),
        ("(= (size a) (select b 1))", "a"),
        ("(and (= (size a) 1) (= a (ite p b (store a 1 2))))", "ab"),
        ("(forall ((d (Array Int Int))) (=> (= d b) (< (select d 0) (select a 0))))", "b"),
    ],
)
def test_an_array_stays_one_only_where_it_is_a_value(formula, native):
    problem = read(f"{NAMES}(declare-fun size ((Array Int Int)) Int)(assert {formula})")
    symbols = arrays_as_functions(problem).symbols
    assert "".join(symbol.name for symbol in symbols if symbol.sort.is_array) == native


def random_arrays(choose):
    """Nested arrays over the Booleans, on which Z3 decides every quantifier."""

    def term(rank, depth):
        simple = [f"{'pam'[rank]}{n}" for n in "01"]
        if depth == 0:
            return choose(simple)
        bit, same = term(0, depth - 1), term(rank, depth - 1)
        forms = [f"(ite {bit} {same} {choose(simple)})"]
        if rank < 2:
            forms += [f"(select {term(rank + 1, depth - 1)} {bit})"] * 2
        if rank > 0:
            lower = term(rank - 1, depth - 1)
            forms += [f"(store {same} {bit} {lower})", f"((as const S{rank}) {lower})"]
            forms += [f"(lambda ((p0 Bool)) {lower})"] * (rank == 1)
        else:
            other = choose([1, 2])
            forms += [f"(= {term(other, depth - 1)} {term(other, 0)})", f"(not {bit})"] * 2
            forms += [f"(P {term(1, depth - 1)})"]
        return choose(forms)

    names = "(define-sort S1 () (Array Bool Bool))(define-sort S2 () (Array Bool S1))"
    for name, sort in zip("pam", ("Bool", "S1", "S2"), strict=True):
        names += f"(declare-const {name}0 {sort})(declare-const {name}1 {sort})"
    return names + "(declare-fun P (S1) Bool)" + "".join(f"(assert {term(0, 3)})" for _ in range(6))


def test_arrays_as_functions_keep_the_verdict():
    verdicts = []
    for seed in range(40):
        script = random_arrays(random.Random(seed).choice)
        pair = {z3_on(script), z3_on_our_reading(arrays_as_functions(read(script)))} - {"unknown"}
        assert len(pair) <= 1, script
        verdicts += pair
    assert min(map(verdicts.count, ("sat", "unsat"))) >= 5

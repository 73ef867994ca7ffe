"""Random SMT-LIB scripts in every theory, with axioms that the fragments take or nearly take."""

import re
from typing import NamedTuple

from hpilot.syntax.smtlib.passed_through import RANKS


class Theory(NamedTuple):
    """`forms` and `leaves` have the alternatives for each kind of term. In them, `$Kind` is any
    term of that kind. `sorts` has the kinds that a function's argument or value may have."""

    declarations: str
    sorts: dict
    forms: dict
    leaves: dict


def _ranked(**kinds):
    """The reader's operators without indices that need only these sorts, by their letters."""
    kinds |= {"B": "Bool", "I": "Int", "R": "Real"}
    forms = {}
    for name, ((indices, letters, result), *_) in RANKS.items():
        letters = letters.rstrip("+&").replace("*", letters[:1])
        if indices == "0" and set(letters + result) <= kinds.keys():
            call = f"({name} {' '.join(f'${kinds[letter]}' for letter in letters)})"
            forms.setdefault(kinds[result], []).append(call if letters else name)
    return {kind: "|".join(calls) for kind, calls in forms.items()}


def _joined(*tables):
    kinds = {kind: None for table in tables for kind in table}
    return {kind: "|".join(table[kind] for table in tables if kind in table) for kind in kinds}


_CORE = Theory(
    "(declare-const i Int) (declare-var j Int) (declare-const b Bool) (define-const two Int 2)"
    "(define-fun twice ((n Int)) Int (* two n))",
    {"Int": "Int"},
    {
        "Bool": "(not $Bool)|(and $Bool $Bool)|(or $Bool $Bool)|(<= $Int $Int)|(= $Int $Int)",
        "Int": "(+ $Int 1)",
    },
    {"Bool": "b|(< i j)", "Int": "i|j|0|1|2"},
)
THEORIES = {
    "arithmetic": Theory(
        "(declare-const r Real) (declare-const s Real)",
        {"Int": "Int", "Real": "Real", "Bool": "Bool"},
        {
            "Bool": "(=> $Bool $Bool)|(xor $Bool $Bool)|(implies $Bool $Bool)|(iff $Bool $Bool)"
            "|(< $Real $Real)|(> $Int $Int)|(>= $Real $Real)|(is_int $Real)|((_ divisible 2) $Int)"
            "|(let ((i $Int)) $Bool)|(exists ((j Int)) $Bool)|((_ at-most 1) $Bool $Bool)"
            "|((_ at-least 1) $Bool $Bool)|((_ pble 2 1 2) $Bool $Bool)|((_ pbge 2 1 2) $Bool $Bool)"
            "|((_ pbeq 2 1 2) $Bool $Bool)|(forall ((j Int)) (! $Bool :weight 1))",
            "Int": "(div $Int $Int)|(mod $Int $Int)|(div 6 $Int)|(mod $Int j)|(rem $Int $Int)"
            "|(abs $Int)|(- $Int $Int)|(- $Int)|(* $Int $Int)|(to_int $Real)|(twice $Int)"
            "|(if $Bool $Int $Int)|(** $Int 2)|(** 2 (mod $Int 3))",
            "Real": "(/ $Real $Real)|(/ 1.0 $Real)|(/ $Real 0.0)|(to_real $Int)|(+ $Real $Real)"
            "|(^ $Real 2.0)|(^ $Real 0.0)|(^ $Real (- 1.0))",
        },
        {"Real": "r|s|0.0|0.5|1.0"},
    ),
    "datatypes": Theory(
        "(declare-sort U 0) (declare-datatype Light ((red) (green)))"
        "(declare-datatypes () ((Cell empty (full (item U) (light Light)))))"
        "(declare-datatypes ((Chain 1)) ((par (T) ((end) (link (first T) (rest (Chain T)))))))"
        "(declare-const u U) (declare-const w U) (declare-const c Cell) (declare-const l (Chain Int))",
        {"Light": "Light", "Cell": "Cell", "Chain": "(Chain Int)", "U": "U"},
        {
            "Bool": "((_ is full) $Cell)|(is-empty $Cell)|(= $Light red)",
            "Int": "(first $Chain)|(match $Chain ((end $Int) ((link j l) $Int)))",
            "Light": "(light $Cell)",
            "Cell": "(full $U $Light)|((_ update-field light) $Cell $Light)",
            "Chain": "(link $Int $Chain)|(rest $Chain)",
            "U": "(item $Cell)",
        },
        {"Light": "red|green", "Cell": "c|empty", "Chain": "l|(as end (Chain Int))", "U": "u|w"},
    ),
    "arrays": Theory(
        "(declare-sort Ref 1) (define-sort Row () (Array Int Int))"
        "(declare-const A Row) (declare-const B Row) (declare-const M (Array Int Row))"
        "(declare-const u (Ref Int)) (declare-const w (Ref Int)) (declare-const S (Set (Ref Int)))"
        "(declare-const F (Array Bool Bool)) (declare-fun h (Int) Int)",
        {"Row": "Row", "Set": "(Set (Ref Int))", "U": "(Ref Int)", "Flags": "(Array Bool Bool)"},
        {
            "Bool": "(select $Set $U)|(subset $Set $Set)|(select $Flags $Bool)",
            "Int": "(select $Row $Int)",
            "Row": "(store $Row $Int $Int)|(store A $Int $Int)|(select M $Int)|(_ as-array h)"
            "|(lambda ((j Int)) $Int)|(lambda ((unused Int)) (g $X))|((_ map h) $Row)",
            "Set": "(store $Set $U $Bool)|(union $Set $Set)|(intersection $Set $Set)"
            "|(complement $Set)|(setminus $Set $Set)",
            "Flags": "(store $Flags $Bool $Bool)",
        },
        {
            "Row": "A|B|((as const Row) 1)",
            "Set": "S|((as const (Set (Ref Int))) false)",
            "U": "u|w",
            "Flags": "F|((as const (Array Bool Bool)) true)",
        },
    ),
    "bit-vectors": Theory(
        "(declare-const v (_ BitVec 4)) (declare-const t (_ BitVec 1))",
        {"Bits": "(_ BitVec 4)", "Bit": "(_ BitVec 1)"},
        _joined(
            _ranked(v="Bits"),
            {
                "Bits": "((_ rotate_left 1) $Bits)|((_ rotate_right 3) $Bits)|((_ repeat 4) $Bit)"
                "|((_ zero_extend 3) $Bit)|((_ sign_extend 3) $Bit)|((_ int_to_bv 4) $Int)"
                "|(concat $Bit #b101)",
                "Bit": "(bvcomp $Bits $Bits)|((_ extract 2 2) $Bits)",
            },
        ),
        {"Bits": "v|#x0|#b1111|(_ bv3 4)", "Bit": "t|#b0"},
    ),
    "strings": Theory(
        "(declare-const s String) (declare-const t String)",
        {"Text": "String"},
        _joined(
            _ranked(S="Text", L="Regex"),
            {"Regex": "((_ re.^ 2) $Regex)|((_ re.loop 1 2) $Regex)"},
        ),
        {"Text": 's|t|""|"a"|"\\u{61}"|"1""\\u{e9}"', "Regex": '(str.to_re "a")|re.allchar'},
    ),
    "sequences": Theory(
        "(declare-const q (Seq Int)) (declare-const p (Seq Int))",
        {"List": "(Seq Int)"},
        _joined(_ranked(q="List", e="Int"), {"List": "(seq.unit $Int)"}),
        {"List": "q|p|(as seq.empty (Seq Int))|(seq.unit 1)"},
    ),
    "floats": Theory(
        "(declare-const d (_ FloatingPoint 3 3)) (declare-const m RoundingMode)",
        {"Float": "(_ FloatingPoint 3 3)", "Mode": "RoundingMode"},
        _joined(
            _ranked(f="Float", M="Mode"),
            {
                "Bool": "(= ((_ fp.to_ubv 2) $Mode $Float) #b01)|(< (fp.to_real $Float) 1.0)"
                "|(= ((_ fp.to_sbv 2) $Mode $Float) #b11)",
                "Float": "((_ to_fp 3 3) $Mode 0.3)|((_ to_fp_unsigned 3 3) $Mode #x5)",
            },
        ),
        {
            "Float": "d|d|d|(fp #b0 #b011 #b01)|(_ +zero 3 3)|(_ -zero 3 3)|(_ +oo 3 3)"
            "|(_ -oo 3 3)|(_ NaN 3 3)",
            "Mode": "m|RNE|roundTowardZero",
            "Real": "0.5",
        },
    ),
    "finite sets": Theory(
        "(declare-const S (Set Int)) (declare-const T (Set Int)) (assert (set.subset S S))"
        "(declare-sort-parameter Any)",
        {"Set": "(Set Int)"},
        {
            "Bool": "(set.member $Int $Set)|(set.subset $Set $Set)",
            "Int": "(set.card $Set)|(set.choose $Set)",
            "Set": "(set.union $Set $Set)|(set.minus $Set $Set)|(set.singleton $Int)"
            "|(set.inter $Set $Set)|(set.insert $Int $Set)|(set.insert 1 $Set)|(set.minus S $Set)"
            "|(set.comprehension ((j Int)) (set.member j $Set) (+ j 1))",
        },
        {"Set": "S|T|(as set.empty (Set Int))"},
    ),
    "relations": Theory(
        "(declare-sort U 0) (declare-const u U) (declare-const w U) (declare-fun R (U U) Bool)",
        {"U": "U"},
        {
            "Bool": "(R $U $U)|((_ transitive-closure R) $U $U)|((_ partial-order 0) $U $U)"
            "|((_ linear-order 0) $U $U)|((_ tree-order 0) $U $U)"
            "|((_ piecewise-linear-order 0) $U $U)"
        },
        {"U": "u|w"},
    ),
    "recursion": Theory(
        "(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))"
        "(define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool))"
        " ((or (<= n 0) (odd (- n 1))) (and (< 0 n) (even (- n 1)))))",
        {"Int": "Int"},
        {"Int": "(sum $Int)", "Bool": "(even $Int)|(odd $Int)"},
        {},
    ),
}
# `f` leads from the kind X to the kind Y, `g` from X to Int, and `k` from Int to Y.
_AXIOMS = [
    "(forall ((x X)) (= (f x) $Y))",
    "(forall ((x X)) (=> $Bool (= (f x) $Y)))",
    "(forall ((x X)) (distinct (f x) $Y))",
    "(forall ((x X)) (or (= (f x) $Y) (= (f x) $Y)))",
    "(forall ((x X)) (<= $Int (g x)))",
    "(forall ((x X)) (= (g x) (g $X)))",
    "(forall ((x X) (y X)) (=> (= (f x) (f y)) (= x y)))",
    "(forall ((x X) (y X)) (=> (= (g x) (g y)) (= x y)))",
    "(forall ((x X)) (or (= x $X) (= x $X)))",
    "(forall ((x X)) $Bool)",
    "(forall ((x X)) (= (g x) (to_int (/ (to_real (g x)) 2.0))))",
    "(exists ((x X)) $Bool)",
    "(forall ((m1 Int) (m2 Int)) (=> (= (k m1) (k m2)) (= m1 m2)))",
    "(forall ((i Int)) (=> (<= 0 i j) (= (k i) $Y)))",
]


def theory_script(random, name=None):
    theory = THEORIES[name or random.choice(list(THEORIES))]
    source, target = random.choice(list(theory.sorts)), random.choice(list(theory.sorts))
    leaves = _joined(_CORE.leaves, theory.leaves)
    forms = _joined(leaves, _CORE.forms, theory.forms)
    calls = _joined({target: f"(f ${source})|(k $Int)"}, {"Int": f"(g ${source})"})

    def filled(form, depth, has_variable):
        form = form.replace("$X", f"${source}").replace("$Y", f"${target}")
        return re.sub(r"\$(\w+)", lambda kind: term(kind[1], depth, has_variable), form)

    def term(kind, depth, has_variable):
        chance = random.random()
        if has_variable and kind == source and chance < (0.7 if depth <= 0 else 0.3):
            return "x"
        if depth <= 0:
            return random.choice(leaves[kind].split("|"))
        if kind == "Bool" and chance > 0.6:
            other = random.choice(list(theory.sorts))
            form = f"({random.choice(['=', 'distinct'])} ${other} ${other})"
        elif kind in calls and chance > (0.93 if has_variable else 0.5):
            form = random.choice(calls[kind].split("|"))
        else:
            own = theory.forms if kind in theory.forms and random.random() < 0.7 else forms
            form = random.choice([*own[kind].split("|"), f"(ite $Bool ${kind} ${kind})"])
        return filled(form, depth - 1, has_variable)

    axioms = [random.choice(_AXIOMS) for _ in range(random.choice([0, 1, 1, 1, 2]))]
    formulas = [
        filled(
            axiom.replace(" X)", f" {theory.sorts[source]})"),
            random.choice([1, 2]),
            "(x X)" in axiom,
        )
        for axiom in axioms
    ]
    queries = ["$Bool", "$Bool", "(= (f $X) $Y)", "(distinct (f $X) (f $X))", "(< (g $X) (g $X))"]
    formulas += [
        filled(random.choice(queries), random.choice([1, 2, 3]), False)
        for _ in range(random.choice([1, 2, 4]))
    ]
    x, y = theory.sorts[source], theory.sorts[target]
    functions = f"(declare-fun f ({x}) {y}) (declare-fun g ({x}) Int) (declare-fun k (Int) {y})"
    assertions = "".join(f"(assert {formula})\n" for formula in formulas)
    return f"{_CORE.declarations}\n{theory.declarations}\n{functions}\n{assertions}(check-sat)\n"


def for_z3(script):
    """It lacks one operator of the standard."""
    is_even = "(define-fun is_even ((n Int)) Bool (= (mod n 2) 0))"
    return is_even + script.replace("(_ divisible 2)", "is_even")


def for_cvc5(script):
    """It lacks two commands."""
    script = script.replace("declare-var", "declare-const")
    return script.replace("(declare-sort-parameter Any)", "")

"""Random problems: axioms of every fragment and near misses of them, on the same functions."""

import re

ORDERS = ["<=", "<", ">=", ">", "=", "!="]


def numeric_problem(random):
    pick, chance = random.choice, random.random
    domain, values = pick(
        [("int", "int")] * 3 + [("real", "real")] * 3 + [("int", "real"), ("real", "int")]
    )

    def bound(x="x"):
        return pick(
            ["0", "1", "3", "-2", "a", x, f"{x} + 1", f"0 - {x}", f"2 * {x}", f"g({x})", f"{x} / 2"]
            + [pick(rare(x))] * 3
        )

    def rare(x):
        whole = [
            f"{x} div a",
            f"{x} mod b",
            f"6 div {x}",
            f"6 mod {x}",
            f"g({x} mod 2)",
            f"g(6 div {x})",
        ]
        return [
            f"1 / {x}",
            f"{x} / a",
            f"(if {x} < a then -{x} else 0.5)",
            f"plus({x}, minus(a, 1))",
        ] + (whole if domain == "int" else [f"g(1 / {x})", f"g({x} / a)"] * 2)

    def guard(x="x"):
        return pick(
            [
                f"0 <= {x}",
                f"{x} <= 3",
                f"a < {x}",
                f"{x} <= b",
                f"{x} != a",
                f"{x} = 1",
                f"g({x}) <= 1",
            ]
        )

    def axiom(f):
        if chance() < 0.3:
            return shape_axiom(random, domain)
        c, order, loose = pick(["0", "1", "2", "-1", "a", "1/2"]), pick(ORDERS), pick(["<=", "<"])
        both = guard("#")
        return pick(
            [
                *[f"x <= y --> {f}(x) <= {f}(y)"] * 4,
                f"x {loose} y --> {f}(x) {pick(ORDERS)} {f}(y)",
                f"{f}(y) < {f}(x) --> y < x",
                f"x < y --> {f}(x) < {f}(y)",
                f"{both.replace('#', 'x')}, {both.replace('#', 'y')}, x <= y --> {f}(x) <= {f}(y)",
                f"{guard()}, {guard('y')}, x {loose} y --> {f}(x) {pick(['<=', '>=', '<'])} {f}(y)",
                f"x {loose} y --> {f}(y) - {f}(x) {order} {c} * (y - x)",
                f"abs({f}(x) - {f}(y)) <= 2 * abs(x - y)",
                f"{f}(x) = {f}(y) --> x = y",
                f"{guard()}, {f}(x) = {f}(y) --> x = y",
                f"{f}(x) {pick(['<=', '>='])} {bound()}",
                f"{f}(x) {pick(['<=', '>='])} {pick(['min', 'max'])}({bound()}, {bound()})",
                f"{{OR(x < 0, a < x)}} --> {{OR(y < 0, {pick('ab')} < y)}} --> x <= y --> {f}(x) <= {f}(y)",
                f"x <= y, x != y --> {f}(x) < {f}(y), {f}(x) = {f}(y)",
                f"x <= y, x <= u, {pick(['y <= u', '0 <= u'])} --> h(u, x) <= h(u, y)",
                f"{f}(x) {order} {bound()}",
                f"{guard()} --> {f}(x) {order} {bound()}",
                f"{guard()}, {guard()} --> {f}(x) = {bound()}",
                f"{guard()} --> {f}(x + 1) = {bound()}",
                f"OR({f}(x) {order} {bound()}, {f}(x) = {bound()})",
                f"0 <= x, x <= 2, 0 <= y, y <= 2, x != y --> {f}(x) {order} {f}(y)",
                f"{guard()}, {guard('y')} --> {f}(x) {order} g(y)",
                f"x <= y, y <= x + 1 --> {f}(x) <= {f}(y)",
                f"{f}(x) {order} {f}(x + 1)",
                f"{guard()}, {guard()} --> {f}(x - 1) + {c} {order} {f}(x)",
                f"{{(FORALL y). (y < x --> g(y) <= g(x))}} --> {f}(x) {order} 0",
                f"(EXISTS y). {f}(x) {order} g(y)",
                "x <= y, u <= v --> h(x, u) <= h(y, v)",
                f"x {loose} y --> h(x, u) {pick(['<=', '>='])} h(y, u)",
                f"u {loose} v --> h(x, u) {pick(['<=', '>='])} h(x, v)",
                f"h(x, y) {order} {pick(['x', 'x + y', 'x - y', 'h(y, x)', f'{f}(x)'])}",
                f"x != 0 --> {f}(x) {pick(['=', '>='])} {pick(rare('x'))}",
                f"{{{guard()}}} OR {f}(x) {order} {bound()}",
                f"({guard()} <--> {f}(x) {order} {c})",
                f"{f}(x + {pick('12')}) = {f}(x)",
                f"0 <= x --> {f}(x + 1) = {f}(x) + {pick(['1', 'g(x)', 'x'])}",
                f"2 * {f}(x) {pick(['<=', '<', '>='])} {f}(x - 1) + {f}(x + 1)",
                f"x + y = 2 * u --> 2 * {f}(u) {pick(['<=', '>='])} {f}(x) + {f}(y)",
                f"x < y, {pick(['y <= a', 'a <= x'])} --> {f}(x) {pick('<>')} {f}(y)",
                "h(x, y) = h(u, v) --> x = u",
                "h(x, y) = h(u, v) --> AND(x = u, y = v)",
            ]
        )

    def point():
        simple = pick(["a", "b", "c", "0", "1", "2", "4", "a + 1", "b - 1"])
        return f"f({simple})" if chance() < 0.1 and (values, domain) != ("real", "int") else simple

    def term():
        return pick(
            [f"f({point()})"] * 4
            + [f"g({point()})", f"h({point()}, {point()})", point(), f"f({point()}) + 1"]
            + [f"write(f, {point()}, 1)({point()})", pick(rare(pick("ab0")))]
        )

    def quantified(text):
        used = [v for v in "xyuv" if re.search(rf"\b{v}\b", text)]
        return f"(FORALL {', '.join(v for v in used if v != 'y' or ' y). ' not in text)}). {text}"

    axioms = [quantified(axiom(pick("fffg"))) for _ in range(pick([1, 1, 2, 2, 2, 3, 4]))]
    query = [f"{term()} {pick(ORDERS)} {term()}" for _ in range(pick([1, 2, 3, 4, 5]))]
    sorts = f"{domain}, {values}"
    return (
        f"Extension_functions := {{(f, 1, 2, {sorts}), (g, 1, 1, {sorts}), (h, 2, 3, {sorts})}}\n"
        f"Constants := {{(a, {domain}), (b, {domain}), (c, {domain})}}\n"
        + ("Interval := 0 <= x <= 4;\n" if chance() < 0.07 else "")
        + "Clauses :=\n  " + ";\n  ".join(axioms) + ";\nQuery := " + "; ".join(query) + ";\n"
    )  # fmt: skip


def shape_axiom(random, domain):
    """About f: slopes, curvatures, periods, injections and recurrences, often under guards."""
    pick = random.choice
    ends = pick([[], [], [], ["0 <= #"], ["a < #"], ["# <= b"], ["# < 2"], ["0 <= #", "# < b"], ["-1 < #", "# <= 3"]])  # fmt: skip

    def where(*points):
        return "".join(f"{end.replace('#', point)}, " for point in points for end in ends)

    def guarded(points, *formulas):
        premises = f"{where(*points)}{', '.join(formulas[:-1])}".rstrip(", ")
        return f"{premises} --> {formulas[-1]}" if premises else formulas[-1]

    c, order, bend = pick(["0", "0", "1", "2", "-1", "c"]), pick(ORDERS[:5]), pick(["<=", ">="])
    line = pick(["0", "1", "5", "-4", "c", "x", "0 - x", "2 * x + 3", "x - 6"])
    step = pick(["f(x)", f"f(x) + {c}", "2 * f(x)", "f(x) + g(x)", "1 - f(x)", "max(f(x), g(x))"])
    curvatures = [
        guarded("xu", "x < y, y < u", f"(f(y) - f(x)) * (u - y) {bend} (f(u) - f(y)) * (y - x)"),
        guarded("x", f"2 * f(x) {bend} f(x - 1) + f(x + 1)")
        if domain == "int"
        else guarded("xy", f"2 * f((x + y) / 2) {bend} f(x) + f(y)"),
    ]
    return pick(
        [
            *[guarded("xy", "x < y", f"f(x) {pick(['<', '<', '>', '<=', '>='])} f(y)")] * 3,
            *[guarded("xy", "x < y", f"f(y) - f(x) {order} {c} * (y - x)")] * 2,
            guarded("xy", "abs(f(x) - f(y)) <= 2 * abs(x - y)"),
            *[guarded("x", f"f(x) {pick(ORDERS[:4])} {line}")] * 5,
            guarded("x", f"f(x) = {line}"),
            *curvatures,
            *[guarded("xy", "f(x) = f(y)", "x = y")] * 2,
            guarded("x", f"f(x + {pick('223')}) = {pick(['f(x)', 'f(x)', f'f(x) + {c}', '1 - f(x)'])}"),
            *[guarded("x", f"f(x + 1) {order} {step}")] * 2,
            guarded("x", f"f(x) != {c}"),
            guarded("x", f"2 * f(x) + {pick('012')} {pick('<>')} f(x - 1) + f(x + 1)"),
            guarded("x", "h(u, x + 2) = h(u, x)"),
            guarded("xy", f"h(x, y) {pick(ORDERS[:4])} {c}"),
            f"g(x) {bend} 0",
            "x <= y --> g(x) <= g(y)",
            guarded("xy", "x < y", f"h(x, u) {pick(['<', '>', '<='])} h(y, u)"),
            guarded("xy", "x < y", f"h(u, x) {pick(['<', '>', '<='])} h(u, y)"),
            f"x < y, u {pick(['<', '<='])} v --> h(x, u) < h(y, v)",
        ]
    )  # fmt: skip


def shape_problem(random, sorts=None, counts=((1, 2, 2, 3), (1, 2, 3, 4))):
    pick = random.choice
    domain, values = sorts or pick(
        [("int", "int")] * 2 + [("real", "real")] * 2 + [("int", "real")]
    )

    def term():
        one, other = (pick(["a", "b", "a", "b", "0", "1", "2", "5", "-3"]) for _ in "12")
        return pick([f"f({one})"] * 6 + [f"h({one}, {other})"] * 2 + [one, f"f({one}) + 2"])

    axioms = (shape_axiom(random, domain) for _ in range(pick(counts[0])))
    query = (
        f"{term()} {pick(ORDERS)} {pick([term(), term(), '0', '3'])}"
        for _ in range(pick(counts[1]))
    )
    both = f"{domain}, {values}"
    return (
        f"Extension_functions := {{(f, 1, 2, {both}), (g, 1, 1, {both}), (h, 2, 3, {both})}}\n"
        f"Constants := {{(a, {domain}), (b, {domain}), (c, {values})}}\nClauses :=\n"
        + "".join(f"  (FORALL x, y, u, v). {axiom};\n" for axiom in axioms)
        + f"Query := {'; '.join(query)};\n"
    )  # fmt: skip


def path_problem(random):
    return heap_problem(random, paths=True)


def heap_problem(random, paths=False):
    pick = random.choice
    sort = "pointer" if paths else pick(["pointer", "pointer", "free", "free#2"])
    binder = pick(
        ["(FORALL p, q, r)."] * 8
        + [f"forall p: {sort}, q, r."]
        + ["(FORALL p, q, r including null)."] * (sort == "pointer")
    )

    def cell(*names):
        name = pick(names)
        return pick([name, name, f"next({name})", f"prev({name})", f"next(prev({name}))"])

    def literal(*names):
        one, other = cell(*names), cell(*names)
        return pick(
            [f"{one} = {other}"] * 3
            + [f"{one} != {other}", f"{one} != null", f"key({one}) {pick(ORDERS)} key({other})"]
            + [f"R[{one}, {other}]", f"NOT(R[{one}, {other}])", f"key({one}) {pick(ORDERS)} 1"]
            + [f"update(next, a, b)({one}) = {other}"]
            + [
                f"next*[{one}, {other}]",
                f"NOT(next{pick('*+')}[{one}, {other}])",
                f"next*[a, {one}, {other}]",
            ]
            * paths
        )

    order = ["R[p, p]", "R[p, q], R[q, r] --> R[p, r]", "R[p, q], R[q, p] --> p = q"]
    known = [
        "R[p, q] --> R[next(p), next(q)]",
        "R[p, q] --> R[prev(p), prev(q)]",
        "prev(next(p)) = p",
        "next(p) = next(q) --> p = q",
        "key(p) = key(q) --> p = q",
        "OR(p = a, p = b, p = null)",
        "next(p) != p",
    ]
    axioms = random.sample(order, pick([0, 0, 0, 2, 3, 3]))
    for _ in range(pick([1, 1, 2, 3])):
        names = pick([["p"], ["p"], ["p", "q"], ["p", "a"]])
        axioms.append(
            pick([pick(known), literal(*names), f"OR({literal(*names)}, {literal(*names)})"])
        )
    query = [literal("a", "b", "c") for _ in range(pick([1, 2, 4, 6]))]
    return (
        f"Extension_functions := {{(next, 1, 1, {sort}), (prev, 1, 1, {sort}), (key, 1, 1, {sort}, int)}}\n"
        f"Relations := {{(R, 2)}}\nConstants := {{{', '.join(f'({c}, {sort})' for c in ['a', 'b', 'c', 'null'])}}}\n"
        + pick(["", "", "Stable := 2;\n"])
        + "Clauses :=\n  " + ";\n  ".join(f"{binder} {axiom}" for axiom in axioms)
        + ";\nQuery := R[a, a], " + "; ".join(query) + ";\n"
    )  # fmt: skip


SMT_DECLARATIONS = """(declare-sort U 0)
(declare-fun f (Int) Int) (declare-fun g (Real) Real) (declare-fun p (Int Bool) Bool)
(declare-fun k (U) Int) (declare-const u U) (declare-const w U)
(declare-const A (Array Int Int)) (declare-const B (Array Int Int))
(declare-const i Int) (declare-const j Int) (declare-const r Real) (declare-const b Bool)
"""


def smtlib_formulas(random):
    """Formulas over SMT_DECLARATIONS, with binders that shadow each other and the constants."""
    forms = {
        "Bool": "(not Bool)|(and Bool Bool)|(or Bool Bool)|(=> Bool Bool)|(=> Bool Bool Bool)|(xor Bool Bool)"
        "|(= Bool Bool)|(ite Bool Bool Bool)|(<= Int Int)|(< Int Int Int)|(= Int Int)|(> Real Real)"
        "|(<= Int Int)|(= Int Int)|(>= Real Real)|(distinct Int Int Int)|(= Row Row)|(p Int Bool)|(= Uni Uni)"
        "|(forall ((i INT)) Bool)|(forall ((i INT) (j INT)) Bool)|(exists ((j INT)) Bool)"
        "|(forall ((r REAL)) Bool)|(forall ((u U)) Bool)|(forall ((b BOOL)) Bool)"
        "|(let ((i Int) (j Int)) Bool)|(let ((b Bool)) Bool)|(is_int Real)",
        "Int": "(f Int)|(f i)|(f j)|(select Row Int)|(select A i)|(+ Int Int)|(- Int)|(* 2 Int)|(k Uni)"
        "|(ite Bool Int Int)|(abs Int)|(div Int 2)|(mod Int (- 3))|(div Int 0)|(mod Int j)|(to_int Real)",
        "Real": "(g Real)|(g r)|(+ Real Real)|(to_real Int)|(/ Real 2.0)|(- Real Real Real)",
        "Row": "(store Row Int Int)|(store A Int Int)|((as const (Array INT INT)) 1)|(ite Bool Row Row)",
        "Uni": "(ite Bool Uni Uni)",
    }
    leaves = {
        "Bool": "b|(<= i j)|(<= (f i) (f j))|(= (f i) i)|(< 0 i)|(= u w)|(< (g r) r)|(= (select A i) (select B i))",
        "Int": "i|j|i|0|1|(- 2)|(f i)",
        "Real": "r|0.5|1.0",
        "Row": "A|B",
        "Uni": "u|w",
    }

    def term(sort, depth):
        table = leaves if depth <= 0 or random.random() < 0.15 else forms
        words = random.choice(table[sort].split("|")).replace(")", " )").split(" ")
        return " ".join(term(word, depth - 1) if word in forms else word for word in words)

    binders = ["(forall ((i Int)) {})", "(forall ((i Int) (j Int)) {})", "{}", "{}", "(not {})"]
    texts = [
        random.choice(binders).format(term("Bool", random.choice([1, 2, 3])))
        for _ in range(random.choice([1, 2, 3]))
    ]
    return [
        text.replace("INT", "Int").replace("REAL", "Real").replace("BOOL", "Bool") for text in texts
    ]

"""Problems that need induction: a theory, a claim that follows, and a near one that does not."""

SUM = "s(0) = 0; (FORALL i). 0 <= i --> s(i + 1) = s(i) + a(i)"
COUNT = """c(0) = 0; (FORALL i). 0 <= i, P[i] --> c(i + 1) = c(i) + 1;
    (FORALL i). 0 <= i, NOT(P[i]) --> c(i + 1) = c(i)"""
PEAK = "m(0) = a(0); (FORALL i). 0 < i, i < n --> m(i) = max(m(i - 1), a(i))"
POWER = "p(0) = 1; (FORALL e). 0 <= e --> p(e + 1) = 2 * p(e)"
FIBONACCI = "f(0) = 0; f(1) = 1; (FORALL i). 2 <= i --> f(i) = f(i - 1) + f(i - 2)"
SUFFIX = "s(n) = 0; (FORALL i). 0 <= i, i < n --> s(i) = s(i + 1) + a(i)"
TURNS = """A[0]; (FORALL t). 0 <= t, A[t] --> B[t + 1]; (FORALL t). 0 <= t, B[t] --> A[t + 1];
    (FORALL t). NOT(AND(A[t], B[t]))"""
CHILDREN = """(FORALL i). 1 <= i, 2 * i <= n --> h(i) <= h(2 * i);
    (FORALL i). 1 <= i, 2 * i + 1 <= n --> h(i) <= h(2 * i + 1)"""

# Axioms; a query that contradicts them; and the change to the query that makes it satisfiable.
OVER_INTS = {
    "a sum has the sign of its terms": (f"{SUM}; (FORALL i). 0 <= i, i < n --> 0 <= a(i)", "0 <= u; u <= n; s(u) < 0", ("u <= n", "u <= n + 1")),
    "a sum rises": (f"{SUM}; (FORALL i). 0 <= a(i)", "0 <= u; u <= v; s(v) < s(u)", ("s(v) <", "s(v) <=")),
    "a sum bounds each term": (f"{SUM}; (FORALL i). 0 <= a(i)", "0 <= u; u < n; s(n) < a(u)", ("u < n", "u <= n")),
    "a sum of small terms": (f"{SUM}; (FORALL i). a(i) <= 5", "0 <= n; total = s(n); 5 * n < total", ("5 *", "4 *")),
    "a sum of terms below a symbol": (f"{SUM}; (FORALL i). a(i) <= top", "0 <= n; top * n < s(n)", ("0 <= n", "-1 <= n")),
    "equal terms give equal sums": (f"{SUM}; t(0) = 0; (FORALL i). 0 <= i --> t(i + 1) = t(i) + b(i); (FORALL i). 0 <= i, i < n --> a(i) = b(i)", "0 <= n; s(n) != t(n)", ("s(n) != t(n)", "s(n + 1) != t(n + 1)")),
    "a closed form": ("s(0) = 0; (FORALL i). 0 < i --> s(i) = s(i - 1) + i", "0 <= n; 2 * s(n) != n * (n + 1)", ("n + 1", "n + 2")),
    "a sum from the end": (f"{SUFFIX}; (FORALL i). 1 <= a(i)", "0 <= u; u <= n; s(u) < n - u", ("0 <= u", "-1 <= u")),
    "a count is at most the length": (COUNT, "0 <= n; OR(c(n) < 0, n < c(n))", ("n < c", "n <= c")),
    "a count rises slowly": (COUNT, "0 <= u; u <= v; v - u < c(v) - c(u)", ("0 <= u", "-1 <= u")),
    "a count sees each hit": (COUNT, "0 <= u; u < n; P[u]; c(n) = 0", ("u < n", "u <= n")),
    "a count has a witness": (f"{COUNT}; (FORALL i). 0 <= i, i < n --> NOT(P[i])", "0 <= n; 0 < c(n)", ("c(n)", "c(n + 1)")),
    "a running maximum is greatest": (PEAK, "0 <= u; u <= v; v < n; m(v) < a(u)", ("v < n", "v <= n")),
    "a running maximum is taken": (f"{PEAK}; (FORALL j). 0 <= j, j <= v --> a(j) != m(v)", "0 <= v; v < n", ("v < n", "v <= n")),
    "powers outgrow their exponents": (POWER, "0 <= n; p(n) <= n", ("p(n) <= n", "p(n) <= n + 1")),
    "powers rise strictly": (POWER, "0 <= u; u < v; p(v) <= p(u)", ("u < v", "u <= v")),
    "powers multiply": (POWER, "0 <= u; 0 <= v; p(u + v) != p(u) * p(v)", ("0 <= v", "-1 <= v")),
    "factorials are positive": ("f(0) = 1; (FORALL i). 0 < i --> f(i) = i * f(i - 1)", "0 <= n; f(n) < 1", ("< 1", "< 2")),
    "two steps back": (FIBONACCI, "0 <= u; u <= v; f(v) < f(u)", ("f(v) <", "f(v) <=")),
    "steps of a symbolic size": ("(FORALL i). 0 <= i --> x(i + 1) = x(i) + d", "0 <= n; x(n) != x(0) + n * d", ("0 <= n", "-1 <= n")),
    "steps of at least a symbolic size": ("(FORALL i). x(i) + d <= x(i + 1)", "0 < d; u < v; x(v) < x(u) + d", ("0 < d", "-2 < d")),
    "a symbolic period": ("(FORALL i). x(i + d) = x(i)", "x(u + n * d) != x(u)", ("n * d", "n * d + 1")),
    "a period, both ways": ("(FORALL i). x(i + 5) = x(i)", "v = u + 5 * n; x(u) != x(v)", ("5 * n", "4 * n")),
    "turns": (TURNS, "0 <= n; B[2 * n]", ("2 * n", "3 * n")),
    "a heap by its children": (CHILDREN, "1 <= u; u <= n; h(u) < h(1)", ("h(1)", "h(2)")),
    "any smaller parent": ("(FORALL i). 0 < i --> AND(0 <= up(i), up(i) < i, h(up(i)) <= h(i))", "0 <= u; h(u) < h(0)", ("0 <= u;", "-1 <= u;")),
    "no jump over zero": ("(FORALL i). x(i + 1) <= x(i) + 1; (FORALL i). x(i) != 0", "u < v; x(u) < 0; 0 < x(v)", ("u < v", "v < u")),
    "one of two claims fails": (f"{POWER}; {COUNT}", "OR(AND(0 <= u, u < v, p(v) < p(u)), AND(0 <= w, c(w) < 0))", ("0 <= w", "-1 <= w")),
    "a write changes a sum": (f"{SUM}; t(0) = 0; (FORALL i). 0 <= i --> t(i + 1) = t(i) + write(a, u, 7)(i)", "0 <= u; u < n; t(n) != s(n) + 7 - a(u)", ("u < n", "u <= n")),
    "a total is kept": ("(FORALL i). AND(x(i + 1) = x(i) + a(i), y(i + 1) = y(i) - a(i))", "x(0) + y(0) = 9; 0 <= n; 9 < x(n); 0 <= y(n)", ("9 < x", "8 < x")),
    "even steps": ("x(0) = 0; (FORALL i). 0 <= i --> x(i + 1) = x(i) + 2 * a(i)", "0 <= n; x(n) = 7", ("7", "8")),
    "from all smaller ones": ("(FORALL i). 0 <= i, ((FORALL j). (0 <= j, j < i --> P[j])) --> P[i]", "0 <= n; NOT(P[n])", ("0 <= n", "-1 <= n")),
    "a state stays in bounds": ("x(0) = 0; (FORALL t). 0 <= t, x(t) < 9 --> x(t + 1) = x(t) + 1; (FORALL t). 0 <= t, 9 <= x(t) --> x(t + 1) = 0", "0 <= n; x(n) < 0", ("< 0", "< 1")),
}  # fmt: skip

LISTS = """(declare-datatype L ((nil) (cons (hd Int) (tl L))))
(declare-const a L) (declare-const b L) (declare-const c L) (declare-const e Int)
(define-fun-rec len ((l L)) Int (match l ((nil 0) ((cons h t) (+ 1 (len t))))))
(define-fun-rec app ((l L) (m L)) L (ite ((_ is nil) l) m (cons (hd l) (app (tl l) m))))
(define-fun-rec rev ((l L)) L (match l ((nil nil) ((cons h t) (app (rev t) (cons h nil))))))
(define-fun-rec has ((x Int) (l L)) Bool (match l ((nil false) ((cons h t) (or (= x h) (has x t))))))
(define-fun-rec count ((x Int) (l L)) Int
  (match l ((nil 0) ((cons h t) (+ (ite (= x h) 1 0) (count x t))))))
(define-fun-rec onto ((l L) (m L)) L (match l ((nil m) ((cons h t) (onto t (cons h m))))))
(define-fun-rec insert ((x Int) (l L)) L
  (match l ((nil (cons x nil)) ((cons h t) (ite (<= x h) (cons x l) (cons h (insert x t)))))))
(define-fun-rec sort ((l L)) L (match l ((nil nil) ((cons h t) (insert h (sort t))))))"""
BY_AXIOMS = """(declare-datatypes ((L 1)) ((par (T) ((nil) (cons (hd T) (tl (L T)))))))
(declare-const a (L Int)) (declare-const b (L Int))
(declare-fun len ((L Int)) Int) (declare-fun app ((L Int) (L Int)) (L Int))
(assert (= (len (as nil (L Int))) 0))
(assert (forall ((h Int) (t (L Int))) (= (len (cons h t)) (+ 1 (len t)))))
(assert (forall ((m (L Int))) (= (app (as nil (L Int)) m) m)))
(assert (forall ((h Int) (t (L Int)) (m (L Int))) (= (app (cons h t) m) (cons h (app t m)))))"""
TREES = """(declare-datatype T ((leaf) (node (left T) (key Int) (right T)))) (declare-const t T)
(define-fun-rec size ((t T)) Int (match t ((leaf 0) ((node l k r) (+ 1 (size l) (size r))))))
(define-fun-rec depth ((t T)) Int
  (match t ((leaf 0) ((node l k r) (+ 1 (ite (< (depth l) (depth r)) (depth r) (depth l)))))))
(define-fun-rec flip ((t T)) T (match t ((leaf leaf) ((node l k r) (node (flip r) k (flip l))))))"""
FORESTS = """(declare-datatypes ((T 0) (F 0)) (((node (kids F))) ((none) (more (first T) (rest F)))))
(define-funs-rec ((nodes ((t T)) Int) (all ((f F)) Int))
  ((+ 1 (all (kids t))) (match f ((none 0) ((more t r) (+ (nodes t) (all r)))))))
(declare-const t T)"""
NATURALS = """(declare-datatype N ((Z) (S (pred N)))) (declare-const x N) (declare-const y N)
(define-fun-rec plus ((m N) (n N)) N (match m ((Z n) ((S k) (S (plus k n))))))
(define-funs-rec ((even ((n N)) Bool) (odd ((n N)) Bool))
  ((match n ((Z true) ((S k) (odd k)))) (match n ((Z false) ((S k) (even k))))))"""
RECURSIONS = """(declare-const n Int) (declare-const m Int) (declare-const A (Array Int Int))
(define-fun-rec tri ((k Int)) Int (ite (<= k 0) 0 (+ k (tri (- k 1)))))
(define-fun-rec loop ((k Int) (r Int)) Int (ite (<= k 0) r (loop (- k 1) (+ r 2))))
(define-fun-rec sum ((v (Array Int Int)) (i Int) (j Int)) Int
  (ite (>= i j) 0 (+ (select v i) (sum v (+ i 1) j))))"""

# Definitions; a theorem; and the change that makes it false.
THEOREMS = {
    "lengths are natural": (LISTS, "(>= (len a) 0)", (">=", ">")),
    "lengths add up": (LISTS, "(= (len (app a b)) (+ (len a) (len b)))", ("+", "-")),
    "appending lengthens": (LISTS, "(<= (len a) (len (app a b)))", ("<=", "<")),
    "appending is associative": (LISTS, "(= (app (app a b) c) (app a (app b c)))", ("(app b c)", "(app c b)")),
    "reversing keeps the length": (LISTS, "(= (len (rev a)) (len a))", ("(len a)", "(len b)")),
    "reversing twice": (LISTS, "(= (rev (rev a)) a)", ("(rev a)", "a")),
    "an accumulator": (LISTS, "(= (len (onto a nil)) (len a))", ("nil", "b")),
    "members of both": (LISTS, "(= (has e (app a b)) (or (has e a) (has e b)))", ("or", "and")),
    "counts are below lengths": (LISTS, "(<= (count e a) (len a))", ("<=", "<")),
    "sorting keeps the length": (LISTS, "(= (len (sort a)) (len a))", ("(sort a)", "(insert e a)")),
    "sorting keeps the counts": (LISTS, "(= (count e (sort a)) (count e a))", ("(count e a)", "(count 0 a)")),
    "lengths by axioms": (BY_AXIOMS, "(forall ((p (L Int)) (q (L Int))) (= (len (app p q)) (len (app q p))))", ("(app q p)", "(app q q)")),
    "only nil is empty": (BY_AXIOMS, "(=> (= (len a) 0) (= a (as nil (L Int))))", ("0", "1")),
    "depths are below sizes": (TREES, "(<= (depth t) (size t))", ("<=", "=")),
    "flipping twice": (TREES, "(= (flip (flip t)) t)", ("(flip t)", "t")),
    "through another datatype": (FORESTS, "(> (nodes t) 0)", ("0", "1")),
    "addition commutes": (NATURALS, "(= (plus x y) (plus y x))", ("(plus y x)", "(plus y y)")),
    "even or odd": (NATURALS, "(distinct (even x) (odd x))", ("(odd x)", "(odd y)")),
    "doubles are even": (NATURALS, "(even (plus x x))", ("x x", "x y")),
    "a recursive sum": (RECURSIONS, "(=> (<= m n) (<= (tri m) (tri n)))", ("(<= (tri", "(< (tri")),
    "a loop": (RECURSIONS, "(=> (<= 0 n) (= (loop n m) (+ m (* 2 n))))", ("(<= 0 n)", "true")),
    "a sum over an array": (RECURSIONS, "(=> (forall ((i Int)) (>= (select A i) 0)) (>= (sum A m n) 0))", ("(>= (sum", "(> (sum")),
    "a sum splits": (RECURSIONS, "(=> (<= 0 m n) (= (sum A 0 n) (+ (sum A 0 m) (sum A m n))))", ("0 m n", "0 n")),
}  # fmt: skip


def texts(name):
    """The unsatisfiable problem, and its satisfiable twin."""
    if name in OVER_INTS:
        axioms, query, change = OVER_INTS[name]
        whole = "Formulas := {};\nQuery := {};".format
    else:
        axioms, query, change = THEOREMS[name]
        whole = "{}\n(assert (not {}))".format
    assert change[0] in query
    return whole(axioms, query), whole(axioms, query.replace(*change))

"""Problems of any size whose status is known by construction.

In the families of points, the points come in pairs, and each unsatisfiable form needs an
instance for every pair: no short refutation hides in a large problem.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple


def _file(
    functions: Iterable[str], clauses: Iterable[str], query: Iterable[str], real: Iterable[str] = ()
) -> str:
    facts = list(query)
    random.Random(len(facts)).shuffle(facts)  # the order of the file is no hint
    constants = ", ".join(f"({name}, real)" for name in real)
    return "\n".join(
        [
            f"Extension_functions := {{{', '.join(functions)}}}",
            f"Constants := {{{constants}}}",
            "Clauses :=",
            *(f"  {clause};" for clause in clauses),
            "Query :=",
            *(f"  {fact};" for fact in facts),
            "",
        ]
    )


def _pairs(points: int, axioms: Sequence[str], within: str, between: str, goal: str) -> str:
    """Pairs (a, b); `between` links each b with the next a; `goal` links the first and last."""
    last = max(1, points // 2) - 1
    query = [within.format(a=f"a{k}", b=f"b{k}") for k in range(last + 1)]
    query += [between.format(b=f"b{k}", a=f"a{k + 1}") for k in range(last)]
    query.append(goal.format(a="a0", b=f"b{last}", pairs=last + 1))
    names = [f"{letter}{k}" for k in range(last + 1) for letter in "ab"]
    return _file(["(f, 1, 1, real)"], [f"(FORALL x, y). {axiom}" for axiom in axioms], query, names)


def monotone(points: int, sat: bool) -> str:
    goal = "f({a}) < f({b})" if sat else "f({b}) < f({a})"
    return _pairs(points, ["x <= y --> f(x) <= f(y)"], "{a} < {b}", "f({b}) < f({a})", goal)


def strictly_monotone(points: int, sat: bool) -> str:
    goal = "f({a}) + 1 = f({b})" if sat else "f({b}) <= f({a})"
    return _pairs(points, ["x < y --> f(x) < f(y)"], "{a} < {b}", "f({b}) <= f({a})", goal)


def lipschitz(points: int, sat: bool) -> str:
    """f gains at most 2 within a pair, and nothing between pairs."""
    goal = "f({b}) - f({a}) = {pairs}" if sat else "f({b}) - f({a}) > 2 * {pairs}"
    axiom = "abs(f(x) - f(y)) <= 2 * abs(x - y)"
    return _pairs(points, [axiom], "{a} < {b}, {b} <= {a} + 1", "f({a}) <= f({b})", goal)


def injective(points: int, sat: bool) -> str:
    goal = f"{{b}} {'=' if sat else '!='} {{a}} + {{pairs}} - 1"
    return _pairs(points, ["f(x) = f(y) --> x = y"], "f({a}) = f({b})", "{a} = {b} + 1", goal)


def insertions(count: int, sat: bool) -> str:
    """Each level inserts a value into the sorted array below. In the satisfiable form, the
    last insertion finds the right cell and stores the wrong variable there."""
    clauses = ["(FORALL i, j). 0 <= i, i <= j, j < n --> a0(i) <= a0(j)"]
    for k in range(count):
        old, new, x, end = f"a{k}", f"a{k + 1}", f"x{k}", f"n + {k}"
        stored = "y" if sat and k == count - 1 else x
        clauses += [
            f"(FORALL i). 0 <= i, i < {end}, {old}(i) <= {x} --> {new}(i) = {old}(i)",
            f"(FORALL i). 0 < i, i <= {end}, {x} < {old}(i - 1) --> {new}(i) = {old}(i - 1)",
            f"(FORALL i). {{AND(0 <= i, i <= {end}, OR(i = 0, {old}(i - 1) <= {x}), "
            f"OR(i = {end}, {x} < {old}(i)))}} --> {new}(i) = {stored}",
        ]
    query = ["0 <= n", "0 <= p", "p <= q", f"q < n + {count}", f"a{count}(q) < a{count}(p)"]
    query += [f"0 <= x{k}" for k in range(count)]
    return _file([f"(a{k}, 1, {k + 1})" for k in range(count + 1)], clauses, query)


def writes(count: int, sat: bool) -> str:
    """Values that fit between their old neighbours keep an array sorted, unless two adjoin."""
    array, query = "a", ["p <= q"]
    for k in range(count):
        array = f"write({array}, k{k}, v{k})"
        query += [f"a(k{k} - 1) <= v{k}", f"v{k} <= a(k{k} + 1)"]
        query += [f"k{k - 1} + {1 if sat and k == count - 1 else 2} <= k{k}"] * (k > 0)
    query.append(f"{array}(q) < {array}(p)")
    return _file(["(a, 1)"], ["(FORALL i, j). i <= j --> a(i) <= a(j)"], query)


def linked_list(cells: int, sat: bool) -> str:
    """Keys fall along `next`, though every other link is given by `prev`."""
    clauses = ["prev(next(p)) = p", "next(prev(p)) = p", "key(next(p)) < key(p)"]
    query = [f"c{k} != null" for k in range(cells)]
    query += [
        f"next(c{k}) = c{k + 1}" if k % 2 else f"prev(c{k + 1}) = c{k}" for k in range(cells - 1)
    ]
    query.append(f"key(c0) - key(c{cells - 1}) {'=' if sat else '<'} {cells - 1}")
    functions = ["(next, 1, 1, pointer)", "(prev, 1, 1, pointer)", "(key, 1, 1, pointer, int)"]
    return _file(functions, [f"(FORALL p). {clause}" for clause in clauses], query)


def train(steps: int, sat: bool) -> str:
    """Train i follows train i - 1, and slows down within the alarm distance. They never meet if
    that distance is more than a train can gain in one step."""
    clauses = ["(FORALL i, j). i < j --> pos0(j) < pos0(i)"]
    for k in range(steps):
        old, new = f"pos{k}", f"pos{k + 1}"
        gap = f"{old}(i - 1) - {old}(i)"
        clauses += [
            f"(FORALL i). {old}(i) + slow <= {new}(i)",
            f"(FORALL i). {gap} >= alarm --> {new}(i) <= {old}(i) + fast",
            f"(FORALL i). {gap} < alarm --> {new}(i) <= {old}(i) + slow",
        ]
    query = ["0 <= slow", "slow < fast", "0 < alarm" if sat else "fast - slow < alarm"]
    query.append(f"pos{steps}(t - 1) <= pos{steps}(t)")
    functions = [f"(pos{k}, 1, {k + 1}, int, real)" for k in range(steps + 1)]
    return _file(functions, clauses, query, ["slow", "fast", "alarm"])


def many_ranges(count: int, sat: bool) -> str:
    """A tariff by cases. It never exceeds its argument by more than the number of its range."""
    clauses = [
        f"(FORALL x). {10 * k} <= x, x < {10 * k + 10} --> f(x) = x + {k}" for k in range(count)
    ]
    query = ["0 <= a", f"a < {10 * count}", f"a + {count - 1 - sat} < f(a)"]
    return _file(["(f, 1)"], clauses, query)


def many_functions(count: int, sat: bool) -> str:
    """Each passes on the order of two values to the next."""
    clauses = [f"(FORALL x, y). x <= y --> f{k}(x) <= f{k}(y)" for k in range(count)]
    query = [f"{c}{k + 1} = f{k}({c}{k})" for k in range(count) for c in "ab"]
    query += ["a0 <= b0", f"a{count} {'<' if sat else '>'} b{count}"]
    return _file([f"(f{k}, 1)" for k in range(count)], clauses, query)


def rounds(count: int) -> str:
    """An SMT-LIB script as a verifier writes it: one axiom, and a `push` for each goal."""
    goals = [f"(assert (<= (+ a {k}) b)) (assert (< (f b) (f (+ a {k}))))" for k in range(count)]
    return (
        "(declare-fun f (Int) Int) (declare-const a Int) (declare-const b Int)\n"
        "(assert (forall ((x Int) (y Int)) (=> (<= x y) (<= (f x) (f y)))))\n"
    ) + "".join(f"(push 1) {goal} (check-sat) (pop 1)\n" for goal in goals)


class Family(NamedTuple):
    """`target` is the size that must be decided within 3 s; `sizes` are those that are plotted."""

    generate: Callable[[int, bool], str]
    target: int
    sizes: Sequence[int]


_POINTS = (10, 30, 100, 300, 1000)
FAMILIES = {
    "monotone": Family(monotone, 100, _POINTS),
    "strictly monotone": Family(strictly_monotone, 100, _POINTS),
    "Lipschitz": Family(lipschitz, 100, _POINTS),
    "injective": Family(injective, 100, _POINTS),
    "insertions": Family(insertions, 4, (1, 2, 4, 6, 8)),
    "writes": Family(writes, 8, (2, 4, 8, 16, 32)),
    "linked list": Family(linked_list, 100, _POINTS),
    "train": Family(train, 4, (1, 2, 4, 8, 16)),
}

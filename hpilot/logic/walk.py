"""Traversals. None recurses, and each visits a shared subterm once."""

from __future__ import annotations

from collections.abc import Callable, Container, Generator, Iterable, Iterator
from typing import Any, TypeVar

from hpilot.logic.budget import checkpoint
from hpilot.logic.terms import Symbol, Term

T = TypeVar("T")
Recursion = Generator[Any, Any, T]


def subterms(
    roots: Iterable[Term],
    enter: Callable[[Term], object] | None = None,
    skip: Container[Term] = (),
) -> Iterator[Term]:
    """Every subterm, arguments first. The arguments of a term that fails `enter` are left out."""
    seen: set[Term] = set()
    for root in roots:
        if root in seen or root in skip:
            continue
        seen.add(root)
        stack = [(root, iter(root.args if enter is None or enter(root) else ()))]
        while stack:
            for child in stack[-1][1]:
                if child in seen or child in skip:
                    continue
                seen.add(child)
                if not len(seen) & 1023:
                    checkpoint()
                if child.args and (enter is None or enter(child)):
                    stack.append((child, iter(child.args)))
                    break
                yield child
            else:
                yield stack.pop()[0]


def is_open(term: Term) -> bool:
    """Whether a variable, free or bound, occurs in the term."""
    return bool(term.free) or term.quantified


def open_subterms(roots: Iterable[Term]) -> list[Term]:
    return [term for term in subterms(roots, is_open) if is_open(term)]


def applications(roots: Iterable[Term]) -> list[Term]:
    """The ground applications, constants included."""
    return [term for term in subterms(roots) if term.op == "app" and not is_open(term)]


def symbols_of(roots: Iterable[Term]) -> list[Symbol]:
    return list(dict.fromkeys(term.data for term in subterms(roots) if term.op == "app"))


def operands(formula: Term, op: str) -> list[Term]:
    """Those of a nest of `and`s, or of `or`s."""
    return [term for term in subterms([formula], lambda term: term.op == op) if term.op != op]


def has_distinct_variables(call: Term) -> bool:
    """Whether the arguments are variables, and no two the same, as in `f(x, y)`."""
    return all(a.op == "var" for a in call.args) and len(set(call.args)) == len(call.args)


def unwind(call: Recursion[T], deepest: int | None = None) -> T:
    """Run a recursive generator on the heap: it yields a call, and is sent the call's result."""
    stack: list[Recursion[Any]] = [call]
    result: Any = None
    steps = 0
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
        steps += 1
        if not steps & 1023:
            checkpoint()
            if deepest is not None and len(stack) > deepest:
                raise RecursionError
    return result  # type: ignore[no-any-return]


def deeper(call: Recursion[T]) -> Recursion[T]:
    """`yield from deeper(call)` is `yield call` with its type kept."""
    result: T = yield call
    return result


def each(calls: Iterable[Recursion[T]]) -> Recursion[list[T]]:
    results = []
    for call in calls:
        results.append((yield call))  # noqa: PERF401 - no yield in a comprehension
    return results

"""Bit-vectors, floats, strings and sequences. Provers know what their operators mean, so all that
is needed here is the sort of each, and one spelling for each literal."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence

from hpilot.logic import build
from hpilot.logic.literals import bit_vector
from hpilot.logic.terms import Operator, Term
from hpilot.logic.values import BOOL, INT, REAL, Sort, read_number
from hpilot.syntax.smtlib.forms import Form, fault, is_natural, natural, sort_text, wrong_count
from hpilot.syntax.smtlib.signature import (
    CHARACTER,
    REGULAR,
    ROUNDING,
    STRING,
    bit_vector_sort,
    check_size,
    float_sort,
)
from hpilot.syntax.smtlib.theories import Theories

# A rank has a letter for each argument, and one for the result. A capital is one fixed sort.
# `v`, `f` and `q` are any sort of their kind, but the same throughout; `w` is any bit-vector, and
# `e` is the element of `q`. After `+` the operator groups to the left, after `*` it takes any
# number of arguments, and after `&` it is chained as `<` is. `#` stands for the sort that the
# indices and arguments determine. The digit before a rank counts its indices.
_RANKS = {
    "0 v v": "bvnot bvneg",
    "0 v B": "bvnego",
    "0 v I": "ubv_to_int sbv_to_int",
    "0 vv+ v": "bvand bvor bvxor bvxnor bvadd bvmul bvsub",
    "0 vv v": "bvnand bvnor bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr",
    "0 vv B": "bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge "
    "bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo bvsdivo",
    "0 vv #": "bvcomp",
    "0 ww+ #": "concat",
    "1 v v": "rotate_left rotate_right",
    "1 v #": "repeat zero_extend sign_extend",
    "1 I #": "int_to_bv",
    "0  M": "RNE RNA RTP RTN RTZ",
    "2  #": "+zero -zero +oo -oo NaN",
    "0 www #": "fp",
    "0 f f": "fp.abs fp.neg",
    "0 ff f": "fp.rem fp.min fp.max",
    "0 Mf f": "fp.sqrt fp.roundToIntegral",
    "0 Mff f": "fp.add fp.sub fp.mul fp.div",
    "0 Mfff f": "fp.fma",
    "0 ff& B": "fp.leq fp.lt fp.geq fp.gt fp.eq",
    "0 f B": "fp.isNormal fp.isSubnormal fp.isZero fp.isInfinite fp.isNaN fp.isNegative "
    "fp.isPositive",
    "0 f R": "fp.to_real",
    "1 Mf #": "fp.to_ubv fp.to_sbv",
    "2 v #": "extract to_fp",
    "2 Mv #": "to_fp to_fp_unsigned",
    "2 Mf #": "to_fp",
    "2 MR #": "to_fp",
    "0 S* S": "str.++",
    "0 S I": "str.len str.to_int str.to_code",
    "0 I S": "str.from_int str.from_code",
    "0 S B": "str.is_digit",
    "0 SS& B": "str.< str.<=",
    "0 SS B": "str.prefixof str.suffixof str.contains",
    "0 SI S": "str.at",
    "0 SII S": "str.substr",
    "0 SSI I": "str.indexof",
    "0 SSS S": "str.replace str.replace_all",
    "0 SLS S": "str.replace_re str.replace_re_all",
    "0 SL B": "str.in_re",
    "0 S L": "str.to_re",
    "0 SS L": "re.range",
    "0  L": "re.none re.all re.allchar",
    "0 L L": "re.* re.+ re.opt re.comp",
    "0 L* L": "re.++ re.union re.inter",
    "0 LL+ L": "re.diff",
    "1 L L": "re.^",
    "2 L L": "re.loop",
    "0 q* q": "seq.++",
    "0 q I": "seq.len",
    "0 qI q": "seq.at",
    "0 qI e": "seq.nth",
    "0 qII q": "seq.extract",
    "0 qq B": "seq.prefixof seq.suffixof seq.contains",
    "0 qqI I": "seq.indexof",
    "0 qqq q": "seq.replace seq.replace_all",
    "0 e #": "seq.unit",
}
RANKS: dict[str, list[list[str]]] = {}
for _rank, _names in _RANKS.items():
    for _name in _names.split():
        RANKS.setdefault(_name, []).append(_rank.split(" "))
OLDER_NAMES = {
    "bv2nat": "ubv_to_int",
    "bv2int": "ubv_to_int",
    "int2bv": "int_to_bv",
    "nat2bv": "int_to_bv",
    "str.in.re": "str.in_re",
    "str.to.re": "str.to_re",
    "str.to.int": "str.to_int",
    "int.to.str": "str.from_int",
    "re.nostr": "re.none",
    "re.complement": "re.comp",
    "roundNearestTiesToEven": "RNE",
    "roundNearestTiesToAway": "RNA",
    "roundTowardPositive": "RTP",
    "roundTowardNegative": "RTN",
    "roundTowardZero": "RTZ",
}
_FIXED = {"B": BOOL, "I": INT, "R": REAL, "S": STRING, "L": REGULAR, "M": ROUNDING}
_KINDS = {
    "v": ("BitVec", "a bit-vector"),
    "w": ("BitVec", "a bit-vector"),
    "f": ("FloatingPoint", "a float"),
    "q": ("Seq", "a sequence"),
}
_BITS = re.compile(r"#b[01]+|#x[0-9a-fA-F]+")
_WIDEST_LITERAL = 2**16  # a wider one is not written out in digits


def literal(atom: str) -> Term | None:
    """A literal that is one token."""
    if atom[0] == '"':
        # Z3 reads each byte as a character. The standard has escapes for what is not printable.
        data = atom.encode("utf-8", "replace")
        text = "".join(chr(byte) if 32 <= byte < 127 else f"\\u{{{byte:x}}}" for byte in data)
        return build.build("theory", (), Operator(text, STRING))
    if _BITS.fullmatch(atom):
        return _bits(int(f"0{atom[1:]}", 0), (len(atom) - 2) * (4 if atom[1] == "x" else 1))
    if member := re.fullmatch("#f([0-9]+)m([0-9]{1,4000})", atom):  # of a finite field, for cvc5
        sort = Sort("FiniteField", False, (int(member[2]),))
        return build.build("theory", (), Operator(f"ff{member[1]}", sort, qualified=True))
    return None


def indexed_literal(name: str, indices: Sequence[Form]) -> Term | None:
    """`(_ bv5 8)` or `(_ char #x41)`."""
    if len(indices) != 1 or not isinstance(indices[0], str):
        return None
    if re.fullmatch("bv[0-9]+", name) and (width := natural(indices[0])):
        return _bits(int(read_number(name[2:])), width)
    if name == "char" and re.fullmatch("#x[0-2]?[0-9a-fA-F]{1,4}", indices[0]):
        return literal(f'"\\u{{{indices[0][2:]}}}"')
    return None


def _bits(number: int, width: int) -> Term:
    sort = bit_vector_sort(width)
    number -= number >> width << width
    if width > _WIDEST_LITERAL and number.bit_length() < 64:
        return build.build("theory", (), Operator(f"bv{number}", sort, (str(width),)))
    return bit_vector(number, sort)


def apply(
    theories: Theories, name: str, indices: Sequence[Form], args: Sequence[Term], call: Form
) -> Term:
    """An operator of `RANKS`."""
    index_count, letters, result = _likeliest_rank(RANKS[name], args)
    if len(indices) != int(index_count) or not all(map(is_natural, indices)):
        spelling = f"(_ {name}{' n' * int(index_count)})" if int(index_count) else name
        raise fault(call, f"`{name}` has the wrong indices", f"it is written `{spelling}`")
    grouping = letters[-1:] if letters[-1:] in ("+", "*", "&") else ""
    letters = letters.removesuffix(grouping)
    least = 1 if grouping == "+" else len(letters)
    if len(args) < least or (len(args) > least and not grouping):
        raise wrong_count(call, name, len(letters), None if grouping else least, len(args))
    sorts = dict(_FIXED)
    padded = letters.ljust(len(args), letters[-1:] or " ")
    args = [_fit(theories, sorts, *entry) for entry in zip(padded, args, call[1:], strict=False)]
    numbers = [int(index) for index in indices]

    def applied(*parts: Term) -> Term:
        sort = sorts.get(result) or _computed_sort(name, numbers, [part.sort for part in parts])
        if sort is None:
            message = f"`{name}` does not fit {' and '.join(sort_text(p.sort) for p in parts)}"
            raise fault(call, message if parts else "a float is too narrow", "check the widths")
        check_size(sort, call)
        return theories.open.theory(Operator(name, sort, tuple(map(str, numbers))), parts)

    if grouping == "&":
        return build.conjoin(itertools.starmap(applied, itertools.pairwise(args)))
    if grouping == "+" or (grouping and len(args) == 1):
        return functools.reduce(applied, args)
    return applied(*args)


def _likeliest_rank(ranks: list[list[str]], args: Sequence[Term]) -> list[str]:
    """Only `to_fp` has several, which its last argument and the count tell apart."""
    for rank in ranks[:-1]:
        if len(rank[1]) == len(args) and _is_of_kind(args[-1].sort, rank[1][-1]):
            return rank
    return ranks[-1]


def _is_of_kind(sort: Sort, letter: str) -> bool:
    return sort.name == _KINDS[letter][0] and not (sort.uninterpreted or sort.declaration)


def _fit(theories: Theories, sorts: dict[str, Sort], letter: str, term: Term, place: Form) -> Term:
    """`sorts` learns what the letter stands for."""
    if letter in sorts:
        return theories.fit(term, sorts[letter], place)
    if letter in _KINDS and not _is_of_kind(term.sort, letter):
        message = f"expected {_KINDS[letter][1]}, but this is {sort_text(term.sort)}"
        raise fault(place, message, "check the declarations")
    if letter == "q":
        sorts["e"] = term.sort.arguments[0]
    if letter != "w":
        sorts[letter] = term.sort
    return term


def _computed_sort(name: str, indices: list[int], sorts: list[Sort]) -> Sort | None:
    """None if the widths do not fit."""
    widths = [sort.arguments[0] for sort in sorts if sort.is_bit_vector]
    if name == "seq.unit":
        return STRING if sorts[0] == CHARACTER else Sort("Seq", False, (sorts[0],))
    if name == "fp":
        return float_sort(widths[1], widths[2] + 1) if widths[0] == 1 < widths[1] else None
    if name == "extract":
        high, low = indices
        return bit_vector_sort(high - low + 1) if widths[0] > high >= low else None
    if len(indices) == 2:  # one argument alone holds the float's own bits
        fits = min(indices) > 1 and (len(sorts) != 1 or widths == [sum(indices)])
        return float_sort(*indices) if fits else None
    if name == "repeat":
        width = widths[0] * indices[0]
    else:
        width = 1 if name == "bvcomp" else sum(widths) + sum(indices)
    return bit_vector_sort(width) if width else None

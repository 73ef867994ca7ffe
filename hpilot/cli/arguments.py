"""The command line."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from hpilot.cli.console import Console
from hpilot.logic.errors import InputError
from hpilot.solve.options import Options
from hpilot.syntax.source import did_you_mean
from hpilot.version import __version__

Arguments = argparse.Namespace

_DESCRIPTION = """\
Decide whether a ground query is satisfiable together with quantified axioms.
A FILE is .loc or SMT-LIB; `-` is standard input. Several files, or a folder, make a batch."""
_EXAMPLES = """\
examples:
  hpilot problem.loc                    print sat, unsat or unknown
  hpilot -model --check problem.smt2    with a counterexample that a prover has confirmed
  hpilot --portfolio --timeout 30 a.loc race every installed prover
  hpilot --eager -prClauses problem.loc trace the method of the H-PILoT paper
  hpilot -j 4 --json obligations/       decide a folder, four problems at a time

exit status: 0 a verdict, or output written; 1 an internal error; 2 bad input or usage;
3 the prover is missing or failed; 4 provers disagree; 130 interrupted"""


def _truth(text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise argparse.ArgumentTypeError(f"expected true or false, not `{text}`")
    return text.lower() == "true"


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            if 0 < kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        whole = "whole " if kind is int else ""
        raise argparse.ArgumentTypeError(f"expected a positive {whole}number, not `{text}`")

    return read


def _names(text: str) -> list[str]:
    if not (names := re.findall(r"\|[^|]*\||[^,\s]+", text)):
        raise argparse.ArgumentTypeError("expected the names of parameters, such as `a,b,f`")
    return names


def _prover(name: str) -> dict[str, Any]:
    return {"action": "append_const", "dest": "provers", "const": name, "default": []}


def _toggle(default: bool) -> dict[str, Any]:
    return {"type": _truth, "default": default, "metavar": "true|false"}


def _number(kind: Callable[[str], float], name: str) -> dict[str, Any]:
    return {"type": _positive(kind), "metavar": name}


_ON: dict[str, Any] = {"action": "store_true"}
_GROUPS: dict[str, list[tuple[str, dict[str, Any], str]]] = {
    "provers (with none given, H-PILoT chooses)": [
        ("-z3", _prover("z3"), "take the verdict from Z3"),
        ("-cvc", _prover("cvc5"), "... from cvc5"),
        ("-yices", _prover("yices"), "... from Yices"),
        ("-spass", _prover("spass"), "... from SPASS"),
        ("-redlog", _prover("redlog"), "... from Redlog; implies -real"),
        ("--portfolio", _ON, "race all installed provers, or those that are given"),
        ("--racers", _number(int, "N"), "run at most N at once (default: the cores)"),
        ("--no-direct", _ON, "leave out the racers on the unreduced problem"),
        ("--cross-check", _ON, "wait for every racer, and compare the answers"),
        ("--provers", _ON | {"dest": "list_provers"}, "list the installed provers"),
        ("--timeout", _number(float, "SECONDS"), "limit the whole run"),
        ("--memory", _number(float, "MB"), "limit each prover, and H-PILoT's own work"),
    ],
    "meaning": [
        ("-real", _ON, "make real the default sort, in place of int"),
        ("-isLocal", _toggle(False), "vouch that every extension is local"),
    ],
    "parameters and systems": [
        (
            "--constrain",
            {"type": _names, "metavar": "A,B,F"},
            "derive a constraint on these symbols that makes it unsat",
        ),
        ("--verify", _ON, "take a transition system, and print safe, unsafe or unknown"),
    ],
    "results": [
        ("-model", _ON, "print a model after sat"),
        ("--readable", _ON, "the same, by cases and not as SMT-LIB, whatever the input"),
        ("--check", _ON, "have a prover confirm the model before sat is printed"),
        ("--core", _ON, "print the statements that unsat needs"),
        ("--certificate", {"metavar": "FILE"}, "write SMT-LIB that any solver finds unsat"),
        ("--plot", {"metavar": "FILE"}, "draw the model, as .svg or .png"),
        ("--json", _ON, "print one JSON object for each problem"),
        ("-prClauses", _ON, "trace each step of the reduction"),
        ("-verbosity", {"type": int, "choices": (0, 1, 2), "default": 0}, "how much to trace"),
    ],
    "output in place of a verdict": [
        ("-noProver", _ON, "write the reduced problem in the prover's language"),
        ("-smt", _ON, "write the reduced problem as SMT-LIB"),
        ("-o", {"dest": "output", "metavar": "FILE"}, "write it here; `-` prints it"),
    ],
    "the reduction (never needed: each forces a step)": [
        ("--eager", _ON, "the paper's method: declared levels, all instances, one hand-over"),
        ("-flatten", _ON, "flatten the axioms"),
        ("-linearize", _ON, "linearize the axioms"),
        ("-flattenQuery", _ON, "flatten the query"),
        ("-preprocess", _ON, "all three"),
        ("-unPseudofy", _ON, "first solve for variables that an equation fixes"),
        ("-min", _ON, "use the index set of the array property fragment where it applies"),
        ("-arith", _ON, "hand over a logic with arithmetic"),
        ("-freeType", _ON, "hand over a logic with free sorts"),
        ("-arrays", _ON, "-preprocess -min -arith"),
        ("-noSeparation", _ON, "stop at K[G]: leave congruence to the prover"),
        ("-noProcessing", _ON, "hand over the clauses unreduced"),
        ("-clausification", _toggle(True), "false hands over the formulas as they are"),
        ("-renameSubformulas", _toggle(True), "name subformulas while clausifying"),
    ],
    "batches": [
        ("-j", _number(int, "N") | {"dest": "jobs"}, "decide N problems at a time"),
        ("--cluster", {"metavar": "ADDRESS"}, "decide them on this Dask scheduler"),
    ],
    "other": [
        ("--debug-parser", _ON, "log each token and parser state of a .loc file"),
        (
            "-version --version",
            {"action": "version", "version": f"H-PILoT {__version__}"},
            "print the version",
        ),
        ("-help --help -h", {"action": "help"}, "print this text"),
    ],
}


def usage_error(message: str, hint: str = "`hpilot -help` lists the options") -> InputError:
    return InputError.of(message, hint=hint)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise usage_error(message)

    def _print_message(self, message: str, file: object = None) -> None:
        Console.standard().out(message, end="")


def parse_arguments(words: Sequence[str]) -> Arguments:
    parser = _Parser(
        "hpilot",
        "hpilot [options] FILE...",
        _DESCRIPTION,
        _EXAMPLES,
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, 2, 34, 100),
        add_help=False,
    )
    parser.add_argument("files", nargs="*", help=argparse.SUPPRESS)
    flags = []
    for title, entries in _GROUPS.items():
        group = parser.add_argument_group(title)
        for names, settings, meaning in entries:
            group.add_argument(*names.split(), **settings, help=meaning)
            flags += names.split()
    end = words.index("--") if "--" in words else len(words)
    # argparse would take any prefix for a flag, and then no flag could be added safely.
    for word in words[:end]:
        if re.match(r"-(?![0-9.]|j[0-9]|$)", word) and word.partition("=")[0] not in flags:
            hint = did_you_mean(word, flags, "`hpilot -help` lists the options")
            raise usage_error(f"there is no option `{word}`", hint)
    arguments = parser.parse_intermixed_args(words[:end])
    arguments.files += words[end + 1 :]
    arguments.provers = list(dict.fromkeys(arguments.provers))
    arguments.real |= "redlog" in arguments.provers
    arguments.model |= arguments.readable
    arguments.export = arguments.noProver or arguments.smt
    _reject_conflicts(arguments)
    return arguments


def _reject_conflicts(a: Arguments) -> None:
    if not (a.files or a.list_provers):
        raise usage_error(
            "no input file", "give a file, or `-` for standard input; see `hpilot -help`"
        )
    if len(a.provers) > 1 and (a.export or not (a.portfolio or a.cross_check)):
        raise usage_error(
            "more than one prover is given", "keep one, or race them with `--portfolio`"
        )
    if a.no_direct and (a.noProcessing or not a.clausification):
        raise usage_error("`--no-direct` leaves no racer where nothing is reduced", "drop one flag")
    if a.output is not None and not a.export:
        raise usage_error("`-o` needs `-smt` or `-noProver`")
    if a.export and (a.certificate or a.plot or a.check or a.core or a.cluster):
        raise usage_error("`-smt` and `-noProver` run no prover, so there is no result to show")
    if a.export and (a.constrain or a.verify):
        raise usage_error(
            "`--constrain` and `--verify` need a prover", "drop `-smt` or `-noProver`"
        )
    if (a.certificate or "").lower().endswith(".loc"):
        raise usage_error(
            f"`--certificate` would write to `{a.certificate}`", "give it a .smt2 name"
        )
    if a.plot is not None and not a.plot.lower().endswith((".svg", ".png")):
        raise usage_error(f"cannot tell the format of `{a.plot}`", "end its name in .svg or .png")


def options_of(a: Arguments) -> Options:
    preprocess, files = a.preprocess or a.arrays, a.plot or a.certificate
    return Options(
        provers=tuple(a.provers),
        portfolio=a.portfolio or (a.cross_check and len(a.provers) != 1),
        racers=a.racers,
        cross_check=a.cross_check,
        timeout=a.timeout,
        memory=a.memory,
        direct=not a.no_direct,
        brief=not (a.json or a.model or a.core or a.check or a.verbosity or a.prClauses or files),
        eager=a.eager,
        assume_local=a.isLocal,
        model=a.model or a.plot is not None or a.certificate is not None,
        check=a.check,
        core=a.core or a.certificate is not None,
        certificate=a.certificate is not None,
        separate=not a.noSeparation,
        process=a.clausification and not a.noProcessing,
        clausify=a.clausification,
        rename=a.renameSubformulas,
        arrays=a.min or a.arrays,
        flatten=a.flatten or preprocess,
        linearize=a.linearize or preprocess,
        flatten_query=a.flattenQuery or preprocess,
        solve_variables=a.unPseudofy,
        arithmetic=a.arith or a.arrays,
        free_type=a.freeType,
    )

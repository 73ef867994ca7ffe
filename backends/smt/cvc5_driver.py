"""A stand-alone program: the `cvc5` package ships no executable, so this plays one.

Usage: cvc5_driver.py FOLDER_OF_THE_PACKAGE [--incremental]
"""

import sys


def main() -> None:
    sys.path.append(sys.argv[1])
    import cvc5

    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    solver.setOption("incremental", str("--incremental" in sys.argv).lower())
    parser = cvc5.InputParser(solver)
    symbols = parser.getSymbolManager()

    def run(lines: list[bytes]) -> None:
        text = b"".join(lines).decode("utf-8", "replace")
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, "input")
        while not (command := parser.nextCommand()).isNull():
            print(command.invoke(solver, symbols), end="", flush=True)

    # The parser needs whole commands. A dialogue waits for a reply only after these lines.
    pending: list[bytes] = []
    try:
        for line in sys.stdin.buffer:
            pending.append(line)
            if line in (b"(check-sat)\n", b'(echo "end of reply")\n'):
                run(pending)
                pending.clear()
        run(pending)
    except RuntimeError as error:
        print(f'(error "{" ".join(str(error).split())}")', flush=True)


if __name__ == "__main__":
    main()

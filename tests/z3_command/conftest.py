import os
import subprocess
import sys

import pytest

from support import Run


@pytest.fixture(scope="session")
def launcher(tmp_path_factory):
    """`hpilot-z3` as an executable, whether or not the package was installed with one."""
    path = tmp_path_factory.mktemp("bin") / "hpilot-z3"
    path.write_text(
        f"#!{sys.executable}\nfrom hpilot.z3_command.main import console_main\nconsole_main()\n"
    )
    path.chmod(0o755)
    return path


@pytest.fixture
def run_program():
    def run(*words, stdin="", env=None, cwd=None):
        done = subprocess.run(
            list(map(str, words)),
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            env=os.environ | {"HPILOT_PATIENCE": "30"} | (env or {}),
            cwd=cwd,
            timeout=90,
            check=False,
        )
        assert "Traceback" not in done.stderr
        return Run(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def ask(launcher, run_program):
    """The lines that `hpilot-z3 -in` prints for a script."""
    return lambda script, *words: run_program(
        launcher, "-in", *words, stdin=script
    ).out.splitlines()

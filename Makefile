# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
FILE ?= examples/tariff.loc
ARGS ?=

.PHONY: run test lint eval compare bench clean

run: .venv/with-base
	@$(BIN)/hpilot -model $(ARGS) "$(FILE)"

test: .venv/with-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(ARGS)

# mypy needs backends/ inside hpilot/, where it is installed.
lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R hpilot eval build/typed/ && cp -R backends build/typed/hpilot/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy hpilot eval

eval: .venv/with-plot
	$(BIN)/python -m eval.table $(ARGS)

compare: .venv/with-base
	$(BIN)/python -m eval.competition $(ARGS)

bench: .venv/with-base
	$(BIN)/python -m eval.bench $(ARGS)

clean:
	rm -rf .venv build *.egg-info

.venv/with-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "H-PILoT needs Python 3.11 or later: make PYTHON=python3.11")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".$(if $(filter base,$*),,[$*])"
	@$(BIN)/python -m compileall -q hpilot backends
	@touch $@

PYTHON ?= python3
BIN := .venv/bin
INSTALL := PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# The tests' processes fill the cores, and idle BLAS threads would spin beside them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest

# Modules are compiled as they are first used, and the tests start hundreds of processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test quick check lint kernels bench accuracy soak constraints

run: install
	@exec $(BIN)/stayfunded serve $(ARGS)

install: .venv/.run

test: check
	$(PYTEST) --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

# For use between commits: all that starts no service, but for the tests marked as slow.
quick: check
	$(PYTEST) --numprocesses 2 -m "not slow" tests/solver tests/test_public_names.py $(ARGS)

check: .venv/.test
	@$(MAKE) --no-print-directory --jobs 2 kernels lint

lint: node_modules/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

kernels:
	$(BIN)/python -c "from stayfunded.warm_up import warm_up; warm_up()"

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

accuracy: install
	$(BIN)/python -m benchmarks.accuracy $(ARGS)

soak: .venv/.test
	$(BIN)/python -m benchmarks.soak $(ARGS)

# Pins the newest versions that pyproject.toml allows.
constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet ".[test,bench]"
	build/pins/bin/python -m pip freeze --exclude stayfunded > constraints.txt

node_modules/.installed: package.json
	@command -v npm >/dev/null || { echo "Checking the page's scripts needs Node.js 18.18 or later, with npm."; exit 1; }
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "stayfunded needs Python 3.11 to 3.14. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing stayfunded in .venv ..."
	@$(INSTALL) .
	@touch $@

.venv/.test .venv/.bench: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing stayfunded and its $* tools in .venv ..."
	@$(INSTALL) ".[$*]"
	@touch $@ .venv/.run

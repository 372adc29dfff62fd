PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-lowest lint benchmark

demo: $(VENV)/.base
	@$(BIN)/netrel analyze topologies/bridge.graphml

test: $(VENV)/.extra-test
	$(BIN)/pytest -q -n 2

# With the oldest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv $(VENV)-lowest
	$(PYTHON) scripts/lowest.py > $(VENV)-lowest/pins.txt
	$(VENV)-lowest/bin/pip install -q -c $(VENV)-lowest/pins.txt -e ".[test]"
	$(VENV)-lowest/bin/pytest -q -n 2

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(VENV)/.extra-benchmark
	@$(BIN)/python -m benchmarks $(if $(ZOO),--zoo "$(ZOO)") $(if $(MAPS),--maps "$(MAPS)") $(if $(AGAINST),--against "$(AGAINST)")

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.extra-%: $(VENV)/.base
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@

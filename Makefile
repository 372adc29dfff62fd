PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark

demo: $(VENV)/.base
	@$(BIN)/netrel analyze topologies/bridge.graphml

test: $(VENV)/.extra-test
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(VENV)/.extra-benchmark
	@$(BIN)/python -m benchmarks $(if $(ZOO),--zoo "$(ZOO)")

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.extra-%: $(VENV)/.base
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench peers asv

demo: $(VENV)/.has-core
	$(BIN)/fastsel select ten --seed 1

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# ONLY="flow_line rq" picks workloads by a part of their names.
bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

asv: $(VENV)/.has-bench
	$(BIN)/asv machine --yes
	$(BIN)/asv run 'HEAD^!' $(addprefix --bench ,$(ONLY))

peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet -r benchmarks/peers/requirements.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.$(if $(filter core,$*),,[$*])'
	@touch $@

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs pictures bench peers asv

demo: $(VENV)/.has-core
	$(BIN)/fastsel select ten --seed 1

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. Every warning, such as a broken link, is an error.
docs: $(VENV)/.has-docs
	rm -rf build/site docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site

# Redraws docs/images by running the pages and examples that draw them.
pictures: $(VENV)/.has-test
	REDRAW=1 $(BIN)/pytest tests/test_docs.py -k runs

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

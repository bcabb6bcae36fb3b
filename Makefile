PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test

install: .venv/installed

# torch goes in first, at the release that the published figures were measured with.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet torch==2.13.0
	$(BIN)/pip install --quiet --editable ".[dev,benchmarks,pettingzoo,ray]"
	touch $@

demo: install
	$(BIN)/python train.py --algo sp_psro --game liars_dice

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/pytest --numprocesses 2 --dist loadfile

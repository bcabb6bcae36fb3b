PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-floors

install: .venv/installed

# torch goes in first, at the release that the published results were measured with.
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

# The main paths, at the oldest release of each dependency that pyproject.toml admits.
# That torch comes from PyPI, and on Linux brings some gigabytes of CUDA along.
FLOORS ?= .venv-floors
test-floors:
	$(PYTHON) -m venv $(FLOORS)
	grep -oE '"[A-Za-z_-]+>=[0-9.]+' pyproject.toml | grep -v setuptools | sed 's/"//; s/>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt --editable ".[pettingzoo,ray]" pytest pygame-ce
	$(FLOORS)/bin/pytest --noconftest tests/test_main_paths.py

PYTHON ?= python3
BIN := .venv/bin

# Every install takes its versions from constraints.txt.
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt
# The release that the published results were measured with.
TORCH := torch==2.13.0
EVERYTHING := .[dev,benchmarks,onnx,pettingzoo,ray]
# The tests keep both cores busy with processes, so a library's threads would only spin.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: install demo test test-floors renew-constraints

install: .venv/installed

# The package without its extras. It is built by the pinned setuptools, not by the newest.
.venv/installed-core: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) $(TORCH) setuptools
	$(INSTALL) --no-build-isolation --editable .
	touch $@

.venv/installed: .venv/installed-core
	$(INSTALL) --no-build-isolation --editable "$(EVERYTHING)"
	touch $@

demo: .venv/installed-core
	$(BIN)/python train.py --algo sp_psro --game liars_dice

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist loadfile --durations 10

# The main paths, at the oldest release of each dependency that pyproject.toml admits.
# That torch comes from PyPI, and on Linux brings some gigabytes of CUDA along.
FLOORS ?= .venv-floors
test-floors:
	$(PYTHON) -m venv $(FLOORS)
	grep -oE '"[A-Za-z_-]+(\[\w+\])?>=[0-9.]+' pyproject.toml | grep -v setuptools | sed 's/"//; s/\[.*\]//; s/>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt --editable ".[pettingzoo,ray]" pytest pygame-ce
	$(FLOORS)/bin/pytest --noconftest tests/test_main_paths.py

# Pins the newest releases that pyproject.toml admits. Use the oldest Python that it admits, then
# run `make test`. Builds of torch differ by machine, and each pins its own CUDA packages.
renew-constraints:
	$(PYTHON) -m venv --clear .venv-renew
	.venv-renew/bin/pip install --quiet --no-compile $(TORCH)
	.venv-renew/bin/pip install --quiet --no-compile $(TORCH) --editable "$(EVERYTHING)"
	.venv-renew/bin/pip freeze --all --exclude-editable --exclude pip > .venv-renew/frozen.txt
	echo "# The exact versions that the Makefile installs. Renew with: make renew-constraints" > constraints.txt
	sed -E '/^(nvidia|cuda|triton)/d; s/\+.*//' .venv-renew/frozen.txt >> constraints.txt
	rm -r .venv-renew

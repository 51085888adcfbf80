PYTHON ?= python3
BIN := .venv/bin

.PHONY: run quick test lint bench calibration reference screenshots

run: .venv/.kernels
	$(BIN)/liftlens $(ARGS)

test: .venv/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

quick:
	$(MAKE) test ARGS='-m "not slow" $(ARGS)'

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every part is measured, even after one has missed a target.
bench: .venv/.dev .venv-peers/.peers
	missed=0; for part in speed app refreshing "planning geox speed"; do \
		$(BIN)/python -m benchmarks.$$part || missed=1; done; exit $$missed

calibration: .venv/.dev
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.calibration.precision
	$(BIN)/python -m benchmarks.calibration.recast
	$(BIN)/python -m benchmarks.calibration.over_time
	$(BIN)/python -m benchmarks.checks
	$(BIN)/python -m benchmarks.money
	$(BIN)/python -m benchmarks.budgets

reference: .venv/.dev
	$(PYTHON) -m venv .venv-reference
	.venv-reference/bin/pip install --quiet -r tests/reference/packages.txt
	$(BIN)/python -m tests.reference.sample_rows | .venv-reference/bin/python tests/reference/make_sample.py

screenshots: .venv/.dev
	$(BIN)/python -m tests.browser.screenshots

.venv/.app: requirements.txt pyproject.toml
	@$(PYTHON) install/supported.py
	$(PYTHON) -m venv .venv
	@echo "Installing LiftLens into .venv. The first time, this takes a few minutes."
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

# numba's cache misses a change in a function that a kernel calls from another file.
.venv/.kernels: .venv/.app $(wildcard engine/kernels/*.py)
	rm -rf engine/kernels/__pycache__
	$(BIN)/python -c "from engine.kernels.warm_up import warm_up; warm_up()"
	touch $@

.venv/.dev: .venv/.app | .venv/.kernels
	$(BIN)/pip install --quiet -r requirements.txt -e ".[dev]"
	touch $@

.venv-peers/.peers: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r benchmarks/peers.txt
	touch $@

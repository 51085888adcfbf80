PYTHON ?= python3
BIN := .venv/bin
COMPILE_KERNELS := $(BIN)/python -c "from engine.kernels.warm_up import warm_up; warm_up()"

.PHONY: run test lint bench calibration screenshots

run: .venv/.app
	$(BIN)/liftlens $(ARGS)

test: .venv/.dev
	$(COMPILE_KERNELS)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev .venv-peers/.peers
	$(BIN)/python -m benchmarks.speed

calibration: .venv/.dev
	$(BIN)/python -m benchmarks.calibration

screenshots: .venv/.dev
	$(BIN)/python -m tests.browser.screenshots

.venv/.app: requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'LiftLens needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	$(COMPILE_KERNELS)
	touch $@

.venv/.dev: .venv/.app
	$(BIN)/pip install --quiet -r requirements.txt -e ".[dev]"
	touch $@

.venv-peers/.peers: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r benchmarks/peers.txt
	touch $@

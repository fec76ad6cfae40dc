PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUNTIMES ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/phragmms-runtimes

.PHONY: install kernels demo test test-runtimes test-chains test-node test-pallet test-soak fuzz chopsticks node omni-node pallet-node lint bench lock

install: $(READY)

$(READY): pyproject.toml requirements-dev.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements-dev.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

# Compiled once, so that no test waits for the compiler.
kernels: $(READY)
	$(BIN)/python -c "from worker.election import compile_kernels; compile_kernels()"

demo: $(READY)
	$(BIN)/phragmms-worker demo $(OPTIONS)

test: kernels
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

test-runtimes: kernels
	RUNTIMES="$(RUNTIMES)" $(BIN)/pytest -m runtimes --numprocesses 2 --dist loadgroup

test-chains: kernels
	RUNTIMES="$(RUNTIMES)" $(BIN)/pytest -m chains --numprocesses 2

# Most of each test is a wait for blocks, so more of them run than there are cores.
test-node: kernels
	RUNTIMES="$(RUNTIMES)" $(BIN)/pytest -m node tests/node --numprocesses 3 --dist loadgroup

# Needs Rust: see pallet/build.
test-pallet: kernels
	pallet/build check
	pallet/build runtime
	$(BIN)/pytest -m pallet tests/pallet --numprocesses 3

test-soak: kernels
	$(BIN)/pytest -m soak -rP --numprocesses 10 tests/faults/test_faults.py
	$(BIN)/pytest -m soak --capture no --ignore tests/faults/test_faults.py

# atheris has wheels for few platforms, so it is not in the lock file.
PARSERS ?= scale metadata csv preflib amounts
FUZZ_SECONDS ?= 600
fuzz: $(READY)
	$(BIN)/pip install --quiet --upgrade --target .venv/atheris atheris
	for parser in $(PARSERS); do \
		PYTHONPATH=.venv/atheris $(BIN)/python -m tests.fuzz $$parser -max_total_time=$(FUZZ_SECONDS) || exit; \
	done

ROUND = --election "$(ELECTION)" $(if $(SEATS),--seats $(SEATS)) $(if $(PORT),--port $(PORT)) $(OPTIONS)

chopsticks: $(READY)
	$(BIN)/python -m deploy.chopsticks "$(RUNTIME)" $(ROUND)

omni-node: $(READY)
	$(BIN)/python -m deploy.node "$(RUNTIME)" $(ROUND)

pallet-node: $(READY)
	$(BIN)/python -m deploy.verified $(ROUND)

# Takes an hour of CPU, once.
node:
	RUNTIMES="$(RUNTIMES)" deploy/node/build

# Needs cargo, and Linux for the peak memory.
bench: $(READY)
	cargo build --quiet --release --locked --manifest-path benchmarks/peer/Cargo.toml
	$(BIN)/python -m benchmarks $(if $(ELECTION),--election "$(ELECTION)") $(if $(SEATS),--seats $(SEATS)) $(PARTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs uv. The lock files hold versions only, for every platform.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
lock:
	$(LOCK) --extra dev --output-file requirements-dev.lock
	$(LOCK) --constraint requirements-dev.lock --output-file requirements.lock

# `make` reproduces the paper. Options for Snakemake go in ARGS: make ARGS="--cores 4".
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/requirements.txt

.PHONY: all setup test test-slow test-cluster lint docs report benchmark

all: setup
	$(BIN)/dsma run $(ARGS)

# The copy in .venv records what was installed, so contents decide and time stamps do not.
setup:
	@cat envs/requirements.txt pyproject.toml | cmp -s - $(READY) || { \
	  $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	    "dsma needs Python 3.11 or later. Name one: make PYTHON=python3.12")' && \
	  { test -x $(BIN)/pip || $(PYTHON) -m venv .venv; } && \
	  $(BIN)/python -m pip install --quiet --requirement envs/requirements.txt && \
	  $(BIN)/python -m pip install --quiet --no-deps --editable . && \
	  cat envs/requirements.txt pyproject.toml > $(READY); }
	@$(BIN)/python -m compileall -q src  # or each job compiles it, where Python may write no cache

test test-slow test-cluster: export OMP_NUM_THREADS = 1
test test-slow test-cluster: export OPENBLAS_NUM_THREADS = 1

test: setup
	$(BIN)/pytest -n 2 -m "not slow and not cluster"

# By default a file with one long test, as the tutorial's, starts last and leaves a core idle.
test-slow: setup
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m slow

# As root: installs Debian's Slurm if it is missing, starts it on 127.0.0.1, and stops it.
test-cluster: setup
	tests/cluster/with-slurm $(BIN)/pytest -m cluster tests/cluster

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy
	$(BIN)/pytest --quiet tests/test_imports.py

docs: setup
	$(BIN)/python docs/make_reference.py docs

report: all
	$(BIN)/dsma run --report results/report.html $(ARGS)

# The peer is only measured against, and dsma does not depend on it.
benchmark: setup
	$(BIN)/python -m pip install --quiet --constraint envs/requirements.txt 'core-spec-pyscf==0.5.*'
	$(BIN)/python benchmarks/run.py $(ARGS)

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

# Notebooks must run in this environment's kernel, whatever other kernels the user has.
export JUPYTER_PREFER_ENV_PATH := 1
# The matrices are small, and more threads only get in each other's way.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test lint lab refresh mutate tighten bench pins clean

book: $(READY)
	$(BIN)/ecodelay build .

test: $(READY)
	$(BIN)/pytest --nbval --nbval-current-env -n 2 --dist loadscope

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter-lab book

refresh: $(READY)
	$(BIN)/python tests/refresh.py
	$(BIN)/python tests/test_published.py

mutate tighten: $(READY)
	$(BIN)/python tests/audit/$@.py

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py

pins: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make pins" pyproject.toml -o requirements.txt

clean:
	rm -rf _build

# uv installs in a third of pip's time. pip takes over where only it knows the local package index.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed. Name one: make PYTHON=python3.13"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e . || \
		$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

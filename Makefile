PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: run test lint pytest pins install

# The main job. Pass flags as: make run ARGS="--config offline"
run: $(INSTALLED)
	$(BIN)/accelerate launch --quiet train.py $(or $(ARGS),--loss ge_soft)

test: lint pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

# Resolves the pinned versions for other machines, without installing: Linux gets the CUDA build of torch.
pins: $(INSTALLED)
	for platform in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip compile --quiet pyproject.toml --all-extras --constraint constraints.txt \
			--python-platform $$platform --only-binary :all: --no-binary seqeval > /dev/null || exit 1; \
	done

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint constraints.txt --editable '.[test,ibm4]'
	touch $@

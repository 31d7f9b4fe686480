PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: run test lint pytest pins install gpu-check floors pack

# The main job. Pass flags as: make run ARGS="--config offline"
run: $(INSTALLED)
	$(BIN)/accelerate launch --quiet train.py $(or $(ARGS),--loss ge_soft)

test: lint pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

pytest: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

# Resolves the pinned versions for other machines, without installing: Linux gets the CUDA build of torch.
pins: $(INSTALLED)
	for platform in x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip compile --quiet pyproject.toml --all-extras --constraint constraints.txt \
			--python-platform $$platform --only-binary :all: --no-binary seqeval > /dev/null || exit 1; \
	done

# Checks this machine's GPU in under eight minutes. In an environment of your own: python -m benchmarks.gpu_check
gpu-check: $(INSTALLED)
	$(BIN)/python -m benchmarks.gpu_check $(ARGS)

# Runs the tests on the oldest versions that pyproject.toml allows, in an environment of their own.
FLOORS ?= .venv-floors
FLOORS_PYTHON ?= 3.12
floors: $(INSTALLED)
	$(BIN)/uv venv --clear --python $(FLOORS_PYTHON) $(FLOORS)
	$(BIN)/uv pip install --python $(FLOORS) --resolution lowest-direct --only-binary :all: --no-binary seqeval \
		--requirements pyproject.toml --extra gpu-check --extra ibm4 --extra onnx --extra spacy --extra svm
	$(BIN)/uv pip install --python $(FLOORS) --editable '.[test]'
	$(FLOORS)/bin/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

# Packs the source with the packages that a cluster lacks. See docs/gpu.md.
pack: $(INSTALLED)
	$(BIN)/python scripts/pack.py $(ARGS)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint constraints.txt --editable '.[test,ibm4]'
	touch $@

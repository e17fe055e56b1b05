PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test test-all lint bench ulab docs

demo: .venv/demo.installed
	$(BIN)/biohush demo -o build/demo

test: .venv/test.installed
	$(BIN)/python -m pytest -n auto --dist loadgroup -m "not slow" $(ARGS)

test-all:
	$(MAKE) test ARGS="-m '' $(ARGS)"

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHON=$(BIN)/python .ci/typecheck

bench: .venv/demo.installed
	$(BIN)/python benchmarks/compare_cmsis.py

# Real ulab for the desktop, which `--on ulab` and the CircuitPython tests use.
ulab:
	npm install --prefix build/ulab --silent --no-audit --no-fund \
		@micropython/micropython-webassembly-pyscript@1.29.0-6

docs: .venv/demo.installed
	$(BIN)/python -m biohush_host.settings_page > docs/settings.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ .venv/demo.installed

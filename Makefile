PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test test-all lint lint-page bench ulab docs interlocks

# make.py does these two, so that they need no `make`.
demo:
	$(PYTHON) make.py demo

test:
	$(PYTHON) make.py test $(ARGS)

test-all:
	$(MAKE) test ARGS="-m '' $(ARGS)"

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	PYTHON=$(BIN)/python .ci/typecheck
	$(MAKE) lint-page

# The page's JavaScript, which needs Node.js only for this.
lint-page: build/js
	cd firmware && ../build/js/node_modules/.bin/biome check --error-on-warnings $(ARGS)
	build/js/node_modules/.bin/tsc --project firmware

build/js:
	npm install --prefix $@ --silent --no-audit --no-fund typescript@7.1 @biomejs/biome@2.6

bench: .venv/test.installed
	mkdir -p build
	$(BIN)/biohush bench --json > build/bench.json
	$(BIN)/python benchmarks/compare_cmsis.py build/bench.json
	$(BIN)/python benchmarks/count_esp32.py
	$(BIN)/python benchmarks/desktop.py
	PYTHONPATH=tests $(BIN)/python benchmarks/page.py

# Delete each of the trigger's interlocks in turn, and see that its test fails.
interlocks: .venv/test.installed
	$(BIN)/python tests/apps/swallow/break_interlocks.py $(ARGS)

# Real ulab for the desktop, which `--on ulab` and the CircuitPython tests use.
ulab:
	npm install --prefix build/ulab --silent --no-audit --no-fund \
		@micropython/micropython-webassembly-pyscript@1.29.0-6

docs: .venv/demo.installed
	$(BIN)/python -m biohush_host.toolchain.settings_page > docs/settings.md

.venv/demo.installed: pyproject.toml
	$(PYTHON) make.py install demo

.venv/test.installed: pyproject.toml
	$(PYTHON) make.py install test

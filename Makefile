PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test system-check lint format openapi clients bench sweep lock

run: .venv/runtime.stamp
	$(BIN)/nldcev serve --host $(HOST) --port $(PORT)

# The kernels are compiled once, before the test processes would each do it.
test: .venv/dev.stamp
	$(BIN)/python -c "import nldcev; nldcev.warm_up()"
	$(PYTEST) -m "not system"

system-check: .venv/dev.stamp clients
	$(PYTEST) -m system
	$(BIN)/pytest --numprocesses 2 --dist loadfile tests/system/test_*.py

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: .venv/dev.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: .venv/dev.stamp
	$(BIN)/python -m tests.support.answers
	$(BIN)/nldcev openapi > openapi/openapi.json

clients: .venv/runtime.stamp .venv/system.stamp openapi/node_modules
	rm -rf openapi/clients && mkdir -p openapi/clients
	PATH="$(CURDIR)/$(BIN):$$PATH" openapi-python-client generate --path openapi/openapi.json \
		--output-path openapi/clients/python --meta setup --fail-on-warning
	cd openapi && npm run --silent generate
	$(BIN)/openapi-generator-cli generate -g java --library native -i openapi/openapi.json \
		-o openapi/clients/java --additional-properties openApiNullable=false >/dev/null

bench: .venv/dev.stamp .venv/bench.stamp
	$(BIN)/python -m benchmarks $(ONLY)

sweep: .venv/dev.stamp
	$(BIN)/python -m benchmarks.sweep
	$(BIN)/python -m benchmarks.policy_sweep

# Needs uv. Pins stay as they are unless pyproject.toml rules them out; delete a file to renew all.
COMPILE := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate -q
lock:
	$(COMPILE) -o requirements/runtime.txt
	$(COMPILE) --group dev -c requirements/runtime.txt -o requirements/dev.txt
	$(COMPILE) --group system -c requirements/dev.txt -o requirements/system.txt
	$(COMPILE) --group bench -c requirements/runtime.txt -o requirements/bench.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"nldcev needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/%.stamp: requirements/%.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -r $<
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

openapi/node_modules: openapi/package-lock.json
	cd openapi && npm ci --silent --no-audit --no-fund
	touch $@

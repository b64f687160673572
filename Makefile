PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin

.PHONY: run test deployment-check lint format openapi bench sweep lock

run: .venv/runtime.stamp
	$(BIN)/nldcev serve --host $(HOST) --port $(PORT)

test: .venv/dev.stamp
	$(BIN)/pytest

deployment-check: .venv/dev.stamp .venv/deployment.stamp
	$(BIN)/pytest tests/deployment/test_deployment.py

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: .venv/dev.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: .venv/runtime.stamp
	$(BIN)/nldcev openapi > openapi/openapi.json

bench: .venv/dev.stamp .venv/bench.stamp
	$(BIN)/python -m benchmarks $(ONLY)

sweep: .venv/dev.stamp
	$(BIN)/python -m benchmarks.sweep

# Needs uv. Pins stay as they are unless pyproject.toml rules them out; delete a file to renew all.
COMPILE := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate -q
lock:
	$(COMPILE) -o requirements/runtime.txt
	$(COMPILE) --group dev -c requirements/runtime.txt -o requirements/dev.txt
	$(COMPILE) --group deployment -c requirements/runtime.txt -o requirements/deployment.txt
	$(COMPILE) --group bench -c requirements/runtime.txt -o requirements/bench.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"nldcev needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/%.stamp: requirements/%.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -r $<
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

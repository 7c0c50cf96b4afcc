PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test lint bench docs clean

demo: .venv/installed
	$(BIN)/mission-exec run patrol --set charge_to=0.3 --speed 12 --plot out/demo.png

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(BENCH)

docs: .venv/installed
	$(BIN)/mission-exec nodes --markdown > docs/nodes.md
	$(BIN)/mission-exec faults --markdown > docs/faults.md
	$(BIN)/mission-exec render patrol -o docs/images/patrol.svg
	$(BIN)/mission-exec run patrol --plot docs/images/patrol.png

clean:
	rm -rf .venv build out mission_exec.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q mission_exec behaviors conditions
	touch $@

.venv/installed-%: setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	$(BIN)/python -m compileall -q mission_exec behaviors conditions
	touch $@ .venv/installed

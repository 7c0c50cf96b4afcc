PYTHON ?= python3
BIN := .venv/bin
ROS_BIN := .venv-ros/bin

.PHONY: demo install install-ros test test-core test-slow test-ros test-pythons fuzz lint bench bench-ros docs clean

demo: .venv/installed
	$(BIN)/mission-exec run subterranean --plot out/demo.png
	@echo "To watch and steer it in a browser: $(BIN)/mission-exec run subterranean --view --speed 5"

install: .venv/installed

# The ROS tests are left out where the wheels of rclpy do not install, unless REQUIRE_ROS is set.
test: test-core
	@if $(MAKE) --no-print-directory .venv-ros/wheels; then $(MAKE) --no-print-directory test-ros; \
	else echo "The ROS tests were skipped: rclpy's wheels do not install here."; test -z "$(REQUIRE_ROS)"; fi

test-core: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m slow

# The oldest Python and NumPy that a robot may have, and a later Python.
PYTHON_OLD ?= python3.10
PYTHON_NEW ?= python3.12
test-pythons: .venv-old/installed .venv-new/installed
	.venv-old/bin/pytest -n 2 --dist worksteal -m "not slow"
	.venv-new/bin/pytest -n 2 --dist worksteal -m "not slow"

fuzz: .venv/installed-dev
	FUZZ_CASES=$(or $(CASES),2000) $(BIN)/pytest -n 2 --timeout 3600 tests/test_fuzzed_readers.py

install-ros: .venv-ros/wheels

test-ros: .venv-ros/interfaces
	$(ROS_BIN)/python -m pytest -n 3 --dist worksteal $(if $(SLOW),,-m "not slow") tests/ros

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(BENCH)

bench-ros: .venv-ros/wheels
	$(ROS_BIN)/python -m benchmarks ros

docs: .venv/installed
	$(BIN)/mission-exec nodes --markdown > docs/nodes.md
	$(BIN)/mission-exec faults --markdown > docs/faults.md
	$(BIN)/mission-exec render patrol -o docs/images/patrol.svg
	$(BIN)/mission-exec run patrol --plot docs/images/patrol.png
	$(BIN)/mission-exec run explore --set map_file= --plot docs/images/explore.png
	$(BIN)/mission-exec run search --set map_file= --plot docs/images/search.png
	$(BIN)/mission-exec run hazard_survey --set hazard_file= --plot docs/images/hazard_survey.png
	$(BIN)/mission-exec run terrain_goto --seed 1 --plot docs/images/terrain_goto.png
	$(BIN)/mission-exec run subterranean --set map_file= --set hazard_file= --plot docs/images/subterranean.png

clean:
	rm -rf .venv .venv-ros .venv-old .venv-new build out mission_exec.egg-info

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

.venv-old/installed: setup.py
	$(PYTHON_OLD) -m venv .venv-old
	.venv-old/bin/pip install --quiet --disable-pip-version-check --editable '.[dev]' 'numpy==1.26.*' 'GPy==1.13.2'
	touch $@

.venv-new/installed: setup.py
	$(PYTHON_NEW) -m venv .venv-new
	.venv-new/bin/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# The ROS wheels restart every Python beside them, so they get an environment of their own, which borrows the rest.
SITE_PACKAGES := -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
.venv-ros/wheels: tests/ros/requirements.txt | .venv/installed-dev
	$(BIN)/python -m venv .venv-ros
	echo "import site; site.addsitedir('$$($(BIN)/python $(SITE_PACKAGES))')" > "$$($(ROS_BIN)/python $(SITE_PACKAGES))/main.pth"
	$(ROS_BIN)/pip install --quiet --disable-pip-version-check --requirement $<
	printf '#!/bin/sh\nexec "$$(dirname "$$0")/python" -m mission_exec "$$@"\n' > $(ROS_BIN)/mission-exec
	chmod +x $(ROS_BIN)/mission-exec
	touch $@

.venv-ros/interfaces: .venv-ros/wheels $(shell find tests/ros/interfaces -type f)
	$(ROS_BIN)/python tests/ros/interfaces/build.py
	touch $@

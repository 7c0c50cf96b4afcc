PYTHON ?= python3
BIN := .venv/bin
ROS_BIN := .venv-ros/bin
JAZZY_BIN := .venv-jazzy/bin
PIP_INSTALL := pip install --quiet --disable-pip-version-check

.PHONY: demo install install-ros warm-up test test-core test-slow test-ros test-jazzy test-nav2 soak-nav2 test-pythons
.PHONY: test-floors test-installs fuzz lint bench bench-ros docs clean

demo: .venv/installed
	$(BIN)/mission-exec run subterranean --plot out/demo.png
	@echo "To watch and steer it in a browser: $(BIN)/mission-exec run subterranean --view --speed 5"

install: .venv/installed

# The ROS tests mostly wait, so they run beside the others. `make test SUITES=1` runs one suite after the other.
# They are left out where the wheels of rclpy do not install, unless REQUIRE_ROS is set.
SUITES ?= 2
test: warm-up
	@if $(MAKE) --no-print-directory .venv-ros/wheels; then \
		$(MAKE) --no-print-directory --keep-going --jobs $(SUITES) --output-sync test-core test-ros; \
	else \
		echo "The ROS tests are skipped: rclpy's wheels do not install here."; \
		test -z "$(REQUIRE_ROS)" && $(MAKE) --no-print-directory test-core; \
	fi

# Compiles the kernels once, so that no test waits for that against a deadline. The run's outcome is left to the tests.
WARM_UP := mission-exec run subterranean --set map_file= --set hazard_file= > /dev/null 2>&1 || true
warm-up: .venv/installed-dev
	@$(BIN)/$(WARM_UP)

# The ROS tests run in real time, so the others give way to them with `nice`, and may then take ten times as long.
WORKERS := -n 2 --dist worksteal --timeout 900
test-core: .venv/installed-dev
	nice $(BIN)/pytest $(WORKERS) -m "not slow"

test-slow: .venv/installed-dev
	nice $(BIN)/pytest $(WORKERS) -m slow

# The oldest Python that a robot may have, and a later one. Each is looked for on the PATH, and then in pyenv.
find_python = $(shell sh tests/installs/find_python.sh $(1))
PYTHON_OLD ?= $(call find_python,3.10)
PYTHON_NEW ?= $(call find_python,3.12)
test-pythons: .venv-old/installed .venv-new/installed
	.venv-old/bin/pytest $(WORKERS) -m "not slow"
	.venv-new/bin/pytest $(WORKERS) -m "not slow"

# The oldest Python, with the oldest version of each library that setup.py allows. TESTS narrows it.
test-floors:
	@if [ -z "$(PYTHON_OLD)" ]; then echo "The version floors are not tested: there is no Python 3.10."; else \
		$(MAKE) --no-print-directory .venv-floors/installed && { .venv-floors/bin/$(WARM_UP); } && \
		nice .venv-floors/bin/pytest $(WORKERS) -m "not slow" $(TESTS); \
	fi

# The commands of docs/install.md, on imitations of the systems that robots have.
test-installs: .venv/installed-dev
	nice $(BIN)/pytest $(WORKERS) --timeout 1800 tests/installs

fuzz: .venv/installed-dev
	FUZZ_CASES=$(or $(CASES),2000) $(BIN)/pytest -n 2 --timeout 3600 tests/test_fuzzed_readers.py

install-ros: .venv-ros/wheels

# SLOW=1 adds the slow tests, and SLOW=only runs those alone. The two suites use the same ROS domains, so never run both
# at once.
ROS_WORKERS ?= 3
ROS_MARKS := $(if $(SLOW),$(if $(filter only,$(SLOW)),-m slow),-m "not slow")
ROS_TESTS := -m pytest -n $(ROS_WORKERS) --dist worksteal $(ROS_MARKS) tests/ros

test-ros: .venv-ros/interfaces
	$(ROS_BIN)/python $(ROS_TESTS)

test-jazzy: .venv-jazzy/interfaces
	$(JAZZY_BIN)/python $(ROS_TESTS)

# These use the ROS installation that is sourced, and its Nav2. NAV2_PYTHON names a Python that already has this
# project and pytest. Exit code 5 is pytest's when every file was skipped.
NAV2_PYTHON ?= .venv-nav2/bin/python
NAV2_ENVIRONMENT := $(if $(filter file,$(origin NAV2_PYTHON)),.venv-nav2/installed)
HAS_RCLPY := python3 -c 'import rclpy' 2> /dev/null

test-nav2:
ifdef NAV2_ENVIRONMENT
	@if $(HAS_RCLPY); then $(MAKE) --no-print-directory test-nav2-here; \
	else echo "The Nav2 tests are skipped: python3 has no rclpy. Source a ROS 2 installation that has Nav2."; fi
else
	@$(MAKE) --no-print-directory test-nav2-here
endif

# Plugins that a ROS installation brings are written for its own pytest, so only the one that is needed is loaded.
.PHONY: test-nav2-here
test-nav2-here: $(NAV2_ENVIRONMENT)
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(NAV2_PYTHON) -m pytest -p timeout tests/nav2 $(ARGS) || test $$? -eq 5

soak-nav2: $(NAV2_ENVIRONMENT)
	$(NAV2_PYTHON) -m benchmarks soak $(ARGS)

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
	rm -rf .venv .venv-* build out mission_exec.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: setup.py | $(BIN)/pip
	$(BIN)/$(PIP_INSTALL) --editable .
	$(BIN)/python -m compileall -q mission_exec behaviors conditions
	touch $@

.venv/installed-%: setup.py | $(BIN)/pip
	$(BIN)/$(PIP_INSTALL) --editable '.[$*]'
	$(BIN)/python -m compileall -q mission_exec behaviors conditions
	touch $@ .venv/installed

.venv-old/installed: setup.py
	$(PYTHON_OLD) -m venv .venv-old
	.venv-old/bin/$(PIP_INSTALL) --editable '.[test]'
	touch $@

.venv-floors/installed: setup.py
	$(PYTHON_OLD) -m venv --clear .venv-floors
	sed -n '/install_requires/,/]/ s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' setup.py > .venv-floors/floors.txt
	.venv-floors/bin/$(PIP_INSTALL) --no-compile --editable '.[test]' --requirement .venv-floors/floors.txt
	touch $@

.venv-new/installed: setup.py
	$(PYTHON_NEW) -m venv .venv-new
	.venv-new/bin/$(PIP_INSTALL) --editable '.[test]'
	touch $@

# As in docs/install.md. The `ros` extra holds NumPy at 1.x, which is right unless this ROS was built with a later one.
NAV2_EXTRA := python3 -c 'import numpy; print("[ros]" if numpy.__version__.startswith("1.") else "")'
.venv-nav2/installed: setup.py
	python3 -m venv --clear --system-site-packages .venv-nav2
	.venv-nav2/bin/python -m $(PIP_INSTALL) --upgrade pip
	.venv-nav2/bin/python -m $(PIP_INSTALL) --editable ".$$($(NAV2_EXTRA))" hypothesis psutil 'pytest>=7' pytest-timeout
	touch $@

# The ROS wheels restart every Python beside them, so each distribution gets an environment that borrows the rest.
SITE_PACKAGES := -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
.venv-ros/wheels: REQUIREMENTS := tests/ros/requirements.txt
.venv-jazzy/wheels: REQUIREMENTS := tests/ros/requirements-jazzy.txt
.venv-ros/wheels .venv-jazzy/wheels: $(wildcard tests/ros/requirements*.txt) | .venv/installed-dev
	$(BIN)/python -m venv $(@D)
	echo "import site; site.addsitedir('$$($(BIN)/python $(SITE_PACKAGES))')" \
		> "$$($(@D)/bin/python $(SITE_PACKAGES))/main.pth"
	$(@D)/bin/$(PIP_INSTALL) --requirement $(REQUIREMENTS)
	printf '#!/bin/sh\nexec "$$(dirname "$$0")/python" -m mission_exec "$$@"\n' > $(@D)/bin/mission-exec
	chmod +x $(@D)/bin/mission-exec
	touch $@

.venv-ros/interfaces .venv-jazzy/interfaces: %/interfaces: %/wheels $(shell find tests/ros/interfaces -type f)
	$*/bin/python tests/ros/interfaces/build.py
	touch $@

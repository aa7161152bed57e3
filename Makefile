# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
DEVELOPMENT := .venv/.has-ros .venv/.has-viewer,plot,dask,test,dev

.PHONY: demo test lint unit wheel bridge bench browser
.NOTPARALLEL:

demo: .venv/.has-ros
	$(BIN)/ik-geometric demo

test: lint wheel unit bridge

lint: $(DEVELOPMENT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo --no-cache

wheel: $(DEVELOPMENT)
	$(BIN)/python .ci/check_wheel.py

unit: $(DEVELOPMENT) browser
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile -ra

# The C++ under the MoveIt plugin. The plugin's own tests need MoveIt, and run under colcon.
bridge: $(DEVELOPMENT)
	$(BIN)/clang-format --dry-run --Werror $$(find moveit_plugin -name '*.[ch]pp')
	cmake -S moveit_plugin/bridge -B .venv/bridge -DCMAKE_CXX_FLAGS=-Werror \
	      -DPYTHON="$(CURDIR)/$(BIN)/python" --log-level=WARNING
	cmake --build .venv/bridge --parallel 2
	cd .venv/bridge && ctest --output-on-failure

# For example: make bench BENCH="arms --chart ratios.png"
bench: .venv/.has-ros .venv/.has-bench,plot .venv/placo/.installed
	$(BIN)/python -m benchmarks $(BENCH)

# Only root, as in a container, gets Chromium installed. Without it the viewer's test skips.
browser:
	@test -n "$$CHROMIUM" || command -v chromium >/dev/null \
	|| { test "$$(id -u)" = 0 && apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
	     apt-get install -qq --no-install-recommends chromium; } \
	|| echo "To test the 3D view, install Chromium, or name a browser in the variable CHROMIUM."

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# placo pins an older Pinocchio than our judge's, so this peer has an environment of its own.
.venv/placo/.installed: | $(BIN)/pip
	$(PYTHON) -m venv .venv/placo
	@.venv/placo/bin/pip install --quiet --disable-pip-version-check placo==0.10.2
	@touch $@

# The name of the stamp lists the extras that it stands for.
.venv/.has-%: setup.py | $(BIN)/pip
	@echo "Installing ik_geometric[$*] into .venv, which takes a minute or two the first time."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

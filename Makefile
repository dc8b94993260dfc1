# Every target makes .venv first, and installs what it needs there.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd')

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# The ROS wheels mark a restarted Python with this; another environment must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then \
		$(BIN)/wayfield explore -o out/demo; \
	else \
		echo "This machine has neither ROS 2 nor wheels of it, so the demo runs with --no-ros."; \
		$(BIN)/wayfield explore --no-ros -o out/demo; \
	fi

test: $(VENV)/.installed
	$(BIN)/python -m pytest -n 3 --dist worksteal $(ARGS)

lint: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: setup.py $(KERNELS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[ros,test]'
	@touch $@

clean:
	rm -rf $(VENV) build out src/*.egg-info
	find src -name '*.so' -delete

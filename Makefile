# Every target makes .venv first, and installs what it needs there.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd')

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# The ROS wheels mark a restarted Python with this; another environment must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Where ROS is sourced, .venv sees its Python packages, and the wheels stay out.
ifdef AMENT_PREFIX_PATH
VENV_OPTIONS := --system-site-packages
EXTRAS := test
else
EXTRAS := ros,test
endif

# Each install compiles the kernels, so the linters come with the first one where they can.
ifneq ($(filter lint,$(MAKECMDGOALS))$(wildcard $(BIN)/lint-imports),)
EXTRAS := $(EXTRAS),lint
endif

# `make matrix`: Humble's libraries, Jazzy's, and the newest, each on its own Python.
MATRIX := 3.10 3.12 3.13
PYTHON_3.10 ?= python3.10
PYTHON_3.12 ?= python3.12
PYTHON_3.13 ?= python3.13
PINS_3.10 := numpy==1.21.5 scipy==1.8.0 pillow==9.0.1 cython==0.29.28 setuptools==59.6.0 pytest==7.4.4
PINS_3.12 := numpy==1.26.4 scipy==1.11.4 pillow==10.2.0 cython==3.0.8 setuptools==68.1.2 pytest==7.4.4
PINS_3.13 := cython setuptools

CPP_PEERS := libmrpt-maps-dev liboctomap-dev

.PHONY: demo test matrix $(MATRIX:%=matrix-%) lint soak fuzz bench docs pictures clean

demo: $(VENV)/.installed
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then \
		$(BIN)/wayfield explore -o out/demo; \
	else \
		echo "This machine has neither ROS 2 nor wheels of it, so the demo runs with --no-ros."; \
		$(BIN)/wayfield explore --no-ros -o out/demo; \
	fi

# The tests start hundreds of nodes. Where Python keeps no bytecode, each would compile its source.
test: $(VENV)/.installed
	$(BIN)/python -m compileall -q src test benchmarks
	$(BIN)/python -m pytest -n 3 --dist worksteal $(ARGS)

matrix: $(MATRIX:%=matrix-%)

# Each in a copy of the tree, so that its kernels are made by its own Cython.
$(MATRIX:%=matrix-%): matrix-%:
	@test -z "$$AMENT_PREFIX_PATH" || { echo "Use a shell in which ROS is not sourced."; exit 1; }
	@$(PYTHON_$*) -c '' || { echo "Put python$* on PATH, or name it: make PYTHON_$*=..."; exit 1; }
	mkdir -p build/$@ && rm -rf build/$@/*
	git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C build/$@
	$(PYTHON_$*) -m venv build/$@/.venv
	build/$@/.venv/bin/pip install --quiet wheel $(PINS_$*)
	cd build/$@ && .venv/bin/pip install --quiet --no-build-isolation '.[ros,test]' $(PINS_$*)
	cd build/$@ && .venv/bin/python -m pytest -n 3 --dist worksteal $(ARGS)

# One at a time, since they measure memory and stop times.
soak: $(VENV)/.installed
	$(BIN)/pip install --quiet cython setuptools
	$(BIN)/python -m pytest -m long -s $(ARGS)

FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= $(filter-out __init__,$(basename $(notdir $(wildcard test/fuzz/targets/*.py))))

fuzz: $(VENV)/.installed
	$(BIN)/pip install --quiet atheris
	for target in $(FUZZ_TARGETS); do \
		PYTHONPATH=test $(BIN)/python -m fuzz $$target $(FUZZ_SECONDS) || exit 1; \
	done

lint: $(VENV)/.installed
	@test -x $(BIN)/lint-imports || $(BIN)/pip install --quiet --editable '.[lint]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports

# A peer that cannot be installed is reported as missing. The C++ ones come from Debian or Ubuntu.
bench: $(VENV)/.installed
	-$(BIN)/pip install --quiet --editable '.[bench]'
	@if command -v dpkg >/dev/null && ! dpkg -s $(CPP_PEERS) >/dev/null 2>&1; then \
		if [ "$$(id -u)" = 0 ]; then apt-get install --yes --quiet $(CPP_PEERS) || true; \
		else echo "For the C++ peers: sudo apt-get install $(CPP_PEERS)"; fi; \
	fi
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/.installed
	$(BIN)/python -m scripts.reference
	$(BIN)/python -m scripts.surface

pictures: $(VENV)/.installed
	$(BIN)/python -m scripts.pictures

$(VENV)/.installed: setup.py $(KERNELS)
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	@touch $@

clean:
	rm -rf $(VENV) build out src/*.egg-info
	find src -name '*.so' -delete

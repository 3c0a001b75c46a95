# Each target does its own set-up.
BIN := .venv/bin
DEBIAN13 ?= /var/cache/rain-raster/debian13

.PHONY: demo zip test test-qgis-3.40 lint bench screenshot world clean

.venv/.installed: pyproject.toml
	scripts/make-venv.sh
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

demo: .venv/.installed
	$(BIN)/rain-raster demo --out demo

zip:
	python3 scripts/make_zip.py

test: .venv/.dev
	scripts/system-packages.sh
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The QGIS tests again, in a Debian 13 system of their own. Needs root.
test-qgis-3.40: .venv/.dev
	scripts/debian13-root.sh $(DEBIAN13)
	QGIS_ROOT=$(DEBIAN13) $(BIN)/pytest tests/qgis

# About an hour. What needs the real networks in ../shared/data is skipped without them.
bench: .venv/.dev
	scripts/system-packages.sh
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python scripts/run_qgis.py benchmarks/plugin.py
	@if [ -d ../shared/data ]; then set -ex; \
		$(BIN)/python benchmarks/local.py; \
		$(BIN)/python benchmarks/accuracy.py; \
		$(BIN)/python benchmarks/accuracy.py --others; \
		$(BIN)/python benchmarks/transposition.py; \
		$(BIN)/python benchmarks/faults.py; \
		$(BIN)/pip install --quiet --editable ".[world]"; \
		$(BIN)/python benchmarks/surface.py; \
	fi

screenshot: .venv/.dev
	scripts/system-packages.sh
	$(BIN)/python scripts/run_qgis.py scripts/screenshot.py

# Fits the world model again, from ../shared/data.
world: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[world]"
	$(BIN)/python scripts/fit_world.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/flake8 --max-line-length 100 --extend-ignore E203 qgis_plugin
	$(BIN)/bandit --quiet --recursive qgis_plugin rain_raster

clean:
	rm -rf .venv demo dist build

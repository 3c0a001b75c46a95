# Each target does its own set-up.
BIN := .venv/bin

.PHONY: demo test lint clean

.venv/.installed: pyproject.toml
	scripts/make-venv.sh
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

demo: .venv/.installed
	$(BIN)/rain-raster demo --out demo

test: .venv/.dev
	scripts/system-packages.sh
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv demo dist build

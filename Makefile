# Every target sets up what it needs, given Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# Jupyter refuses to start as root unless told to, and in a container one usually is root.
AS_ROOT := $(if $(filter 0,$(shell id -u)),--allow-root)

.PHONY: lab test lint notebooks site benchmark lock

lab: $(READY)  ## open the course
	$(BIN)/jupyter lab notebooks/01_the_problem.ipynb --ServerApp.root_dir=. $(AS_ROOT) $(ARGS)

test: $(READY)  ## run the tests, and check every notebook against its stored outputs
	$(BIN)/python -m pytest $(ARGS)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

notebooks: $(READY)  ## run the notebooks again and store their outputs
	$(BIN)/python scripts/execute_notebooks.py $(ARGS)

site: $(READY)  ## build the static site in site/
	$(BIN)/python scripts/build_site.py

benchmark: $(READY)
	$(BIN)/python benchmarks/run.py $(ARGS)

lock:  ## needs uv; keeps the pins that still fit pyproject.toml
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.lock $(ARGS)

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mkcp needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# Every target first makes its own environment, in the folder VENV, from requirements.txt.
# Another Python needs another folder. Git, ruff and pytest ignore any whose name starts with .venv:
#     make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ENV := $(VENV)/installed
PORT = 8000
PYTEST := $(BIN)/python -m pytest --numprocesses auto
RESULTS = notebooks/results
STUDIES := calibration sensitivity bounded pooled coverage robust networks roles combinations placebo trials

UV := uv==0.13.15
UV_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
PIP_INSTALL := $(BIN)/python -m pip install --quiet
PINS := --requirement requirements.txt
CHECKOUT := --no-deps --no-build-isolation --editable .
# uv compiles nothing, so Python must be free to keep the bytecode of what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help env book serve test lint notebooks handouts slides pdf browser-test install-test \
	teacher-pack marking-test data reproduce evidence bench clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-13s %s\n", $$1, $$2}' Makefile

env: $(ENV) ## Only make the environment

# uv is much faster than pip, but knows nothing of pip.conf, so pip takes over if it fails.
# The last import builds matplotlib's font cache, whose notice would land in a notebook's output.
$(ENV): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cgnet needs Python 3.11 or newer. Name one: make PYTHON=python3.12 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(PIP_INSTALL) $(UV) && $(UV_INSTALL) $(PINS) && $(UV_INSTALL) $(CHECKOUT) \
		|| { echo "uv failed, so pip takes over."; $(PIP_INSTALL) $(PINS) && $(PIP_INSTALL) $(CHECKOUT); }
	$(BIN)/python -c 'import cgnet, matplotlib.pyplot'
	touch $@

book: $(ENV) ## Run every notebook and build the site in _build/html (PYODIDE=folder bundles one)
	$(BIN)/python -m tools site $(if $(PYODIDE),--pyodide "$(PYODIDE)")

serve: $(ENV) ## Serve the built site to this machine alone, so that chapters run in the browser
	@test -f _build/html/index.html || { echo "There is no site yet. Run make book first."; exit 1; }
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

test: $(ENV) ## Run the tests, the doctests and the notebooks against their stored outputs (or only TESTS)
	$(PYTEST) --maxprocesses 8 --dist loadfile $(TESTS)

lint: $(ENV) ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/mypy
	PYTHONPATH=notebooks $(BIN)/lint-imports --no-cache

notebooks: $(ENV) ## Refresh the outputs stored in the notebooks (all, or NAMES="a b")
	$(BIN)/python -m tools notebooks $(NAMES)

handouts: $(ENV) ## Zip the student notebooks and the cgnet wheel, into _build/html/teaching
	$(BIN)/python -m tools handouts

teacher-pack: $(ENV) ## Zip the assignments with their solutions, ready for nbgrader, into _build
	$(BIN)/python -m tools teacher-pack

slides: $(ENV) ## After make book: a deck for each lecture, into _build/html/teaching
	$(BIN)/python -m tools slides

pdf: $(ENV) ## After make book: typeset it, into _build/html/teaching (needs TeX and Chromium)
	$(BIN)/python -m tools pdf

browser-test: book slides ## Build the book and open every page in Chromium, and with PYODIDE run chapters
	$(PYTEST) --maxprocesses 2 -m browser tests/book

install-test: $(ENV) ## Install from a wheel, a git URL and the handouts, and run each
	$(BIN)/python -m pytest -m install tests/project/test_install.py

marking-test: $(ENV) ## Mark model, blank and mistaken submissions with nbgrader
	$(BIN)/python -m pytest -m marking tests/project/test_marking.py

data: $(ENV) ## Download the public data sets into the cache folder (CGNET_DATA)
	$(BIN)/cgnet data

reproduce: $(ENV) ## Run the paper's experiments, into or resuming RESULTS (notebooks/results)
	$(BIN)/cgnet reproduce --out $(RESULTS)

evidence: $(ENV) ## Run our own studies likewise
	for study in $(STUDIES); do \
		$(BIN)/cgnet reproduce --study notebooks/studies/$$study.py --out $(RESULTS)/$$study || exit; \
	done

bench: $(ENV) ## Run the benchmarks
	$(BIN)/python benchmarks/run.py

clean: ## Delete all that was built
	rm -rf _build

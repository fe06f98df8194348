PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
SCRIPT = $(BIN)/python -m book._tools.scripts

# An environment is sound if it was made in this folder, by a Python that is new enough, and by the
# version that PYTHON names if that is given.
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11) and \
	"assess needs Python 3.11 or later. Name one, as in: make PYTHON=python3.11")
is_sound = grep -qsF "$$(cd $(1) && pwd -P)/bin" $(1)/bin/pip && $(1)/bin/python -c '$(NEW_ENOUGH)' \
	$(if $(filter file,$(origin PYTHON)),,&& [ "$$($(1)/bin/python -V)" = "$$($(PYTHON) -V)" ])
if_unsound = $(shell { $(call is_sound,$(1)); } 2>/dev/null || echo unsound)

# One worker a core. tests/conftest.py holds each to one of its two threads, except in the
# tests that compare thread counts, and puts the long chapters first.
THREADS := 2
PYTEST = env NUMBA_NUM_THREADS=$(THREADS) OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 \
	$(BIN)/pytest -n $$($(SCRIPT).cores) --no-loadscope-reorder
EVERYTHING = $(PYTEST) --dist loadfile --nbval --nbval-current-env book/*/*.ipynb tests assess book/papers

.PHONY: book lab draft refresh lint check test test-pages test-release test-oldest sweep benchmarks clean unsound

book: $(READY)
	$(SCRIPT).execute
	$(BIN)/jupyter-book build . -W -n --keep-going

lab: book
	$(BIN)/python -m pip install --quiet -c requirements.txt jupyterlab
	$(SCRIPT).lab
	$(BIN)/jupyter lab lab

draft: $(READY)
	$(if $(CHAPTERS),$(SCRIPT).execute $(CHAPTERS))
	ASSESS_DRAFT="$(CHAPTERS)" $(BIN)/jupyter-book build . -n --path-output _build/draft

refresh: $(READY)
	$(SCRIPT).refresh $(CHAPTERS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

check: lint
	$(PYTEST) --dist loadfile -m "not slow and not released and not browser"

test: lint
	$(EVERYTHING)

sweep: $(READY)
	$(BIN)/python tests/sweep/sweep.py $(RUNS) -- $(EVERYTHING) --ignore tests/book

test-pages: book
	$(PYTEST) --dist loadfile -m browser tests/browser

test-release: THREADS := 1
test-release: $(READY)
	$(PYTEST) --dist loadgroup -m released tests/release

test-oldest: BIN := .venv-oldest/bin
test-oldest: .venv-oldest/.ready
	$(PYTEST) --dist loadfile -m "not slow and not released and not browser" \
		--ignore tests/book --ignore tests/browser tests

.venv-oldest/.ready: pyproject.toml $(call if_unsound,.venv-oldest)
	@echo "Installing the oldest versions that pyproject.toml allows into .venv-oldest."
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet $$($(PYTHON) tests/oldest.py) -e . \
		pytest pytest-xdist distributed ipython nbformat beautifulsoup4
	@touch $@

benchmarks: $(READY)
	$(BIN)/python -m pip install --quiet -r requirements.txt -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(SECTIONS)

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml $(call if_unsound,.venv)
ifneq ($(call if_unsound,.venv),)
	@$(PYTHON) -c '$(NEW_ENOUGH)'
	@[ ! -e .venv ] || echo ".venv has moved, or is of another Python, so it is made again."
	$(PYTHON) -m venv --clear .venv
endif
	@echo "Installing the pinned packages into .venv. The first time, this takes a few minutes."
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@echo "Installed."
	@touch $@

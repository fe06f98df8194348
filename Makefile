PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book test refresh benchmarks clean

book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . -W -n --keep-going

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest
	$(BIN)/pytest --nbval --nbval-current-env book

refresh: $(READY)
	$(BIN)/python book/_tools/refresh.py $(CHAPTERS)

benchmarks: $(READY)
	$(BIN)/python -m pip install --quiet -r requirements.txt -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks $(SECTIONS)

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

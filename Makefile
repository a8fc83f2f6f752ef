PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS := _build/html/_sources/book

.PHONY: book test lint bench mutants lab pdf clean

book: .venv/.book
	$(BIN)/jupyter-book build . --warningiserror --keep-going

test: .venv/.book .venv/.test
	$(BIN)/python -m pytest

lint: .venv/.book .venv/.test .venv/.bench
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.book .venv/.bench
	$(BIN)/python tests/bench/run.py

mutants: .venv/.test
	$(BIN)/python tests/mutants.py

# Copies only the notebooks that are not there yet, so your edits are safe.
lab: book .venv/.lab
	cd $(NOTEBOOKS) && for file in */*.ipynb; do \
		copy="$(CURDIR)/notebooks/$$file"; mkdir -p "$${copy%/*}"; \
		[ -e "$$copy" ] || cp "$$file" "$$copy"; done
	$(BIN)/jupyter lab notebooks $(LAB_OPTIONS)

pdf: book .venv/.test
	$(BIN)/python book/_ext/make_pdf.py _build/html _build/coplanar.pdf

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11+: make PYTHON=...")'
	$(PYTHON) -m venv .venv

# One stamp for each optional group of dependencies in pyproject.toml.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	touch $@

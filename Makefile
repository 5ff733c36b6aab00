PYTHON ?= python3
BIN := .venv/bin
ENGINE := slg/_machine.pyx $(wildcard slg/machine/*.pxi)

.PHONY: demo test lint clean

demo: .venv/built
	$(BIN)/mknf query examples/customs -g 'inspect(S)'

test: lint
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q -n 2

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(ENGINE)
	$(BIN)/mypy

clean:
	rm -rf .venv build dist *.egg-info slg/*.so

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: pyproject.toml setup.py $(ENGINE) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

# The extras are read from pyproject.toml, as installing them with the package would build it again.
.venv/tools: .venv/built
	$(BIN)/python -c "import tomllib; \
	  extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
	  print(*sum(extras.values(), []), sep='\n')" > .venv/extras.txt
	$(BIN)/pip install --quiet --requirement .venv/extras.txt
	touch $@

PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
ENGINE := slg/_machine.pyx $(wildcard slg/machine/*.pxi)

.PHONY: demo test lint lowest sanitize fuzz clean

demo: .venv/built
	$(BIN)/mknf query examples/customs -g 'inspect(S)'

test: lint
	$(BIN)/pytest -q -n 2

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(ENGINE)
	$(BIN)/mypy

# The lowest version of each library that pyproject.toml allows, in front of the installed ones.
lowest: .venv/tools
	sed -n '/^dependencies/,/^peers/p' pyproject.toml | grep -o '"[^"]*>=[^"]*"' \
	  | tr -d '"' | sed 's/>=/==/' > .venv/lowest.txt
	rm -rf build/lowest && $(BIN)/pip install --quiet --target build/lowest -r .venv/lowest.txt
	PYTHONPATH=$(CURDIR)/build/lowest $(BIN)/pytest -q -n 2 $(TESTS)

# A copy of the sources whose engine is built with AddressSanitizer and UBSan. The C++ library is
# loaded early for the sake of clingo's exceptions, and pytest must not swallow a report.
CHECKED := build/checked
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
RUN_CHECKED := cd $(CHECKED) && ASAN_OPTIONS=detect_leaks=0 PYTHONPATH=. \
  LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
  $(CURDIR)/$(BIN)/python
TESTS ?= tests
SECONDS ?= 60

sanitize: checked-copy
	$(RUN_CHECKED) -m pytest -q --capture=sys $(TESTS)

fuzz: checked-copy
	$(RUN_CHECKED) -m tests.slg.fuzz_reader $(SECONDS)

.PHONY: checked-copy
checked-copy: build/checked.so
	rm -rf $(CHECKED) && mkdir -p $(CHECKED)
	cp -r slg kb mknf tests docs examples *.md pyproject.toml $(CHECKED)
	rm -f $(CHECKED)/slg/*.so && cp $< $(CHECKED)/slg/_machine.so

build/checked.so: $(ENGINE) | .venv/tools
	mkdir -p build && $(BIN)/cython slg/_machine.pyx -o build/checked.c
	$(CC) -O0 -g1 -fwrapv -fno-strict-aliasing $(SANITIZERS) -shared -fPIC build/checked.c -o $@ \
	  -I"$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')"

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
	  del extras['peers']; print(*sum(extras.values(), []), sep='\n')" > .venv/extras.txt
	$(BIN)/pip install --quiet --requirement .venv/extras.txt
	touch $@

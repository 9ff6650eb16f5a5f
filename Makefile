# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
CORES := $(shell getconf _NPROCESSORS_ONLN)
PACKAGING := pyproject.toml setup.py $(wildcard python/tlseis/*/*.[ch]) user/timelapse
DEMO := book/timelapse/joint/demo

.PHONY: demo test lint installs book bench docs data

demo: .venv/book
	"$(BIN)/scons" -Q -j $(CORES) -C $(DEMO)
	@echo "Open $(DEMO)/demo.html"

# Each test starts programs, which would compile the library anew where Python is told to write no bytecode.
test: .venv/test
	"$(BIN)/python" -m compileall -q python user
	"$(BIN)/pytest" -n auto --maxprocesses 8 --dist worksteal

lint: .venv/test
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

installs: .venv/test
	"$(BIN)/pytest" tests/installs.py

book: .venv/papers
	"$(BIN)/scons" -Q -j $(CORES) size=$(size) madagascar=$(madagascar)
	@echo "Open book/timelapse/index.html"

data: .venv/book
	"$(BIN)/python" -m tlseis.book.download data $(if $(mirror),--mirror "$(mirror)")

bench: .venv/test
	"$(BIN)/python" -m compileall -q python user
	"$(BIN)/python" tests/benchmarks/run.py $(only)

docs: .venv/book
	"$(BIN)/python" -m tlseis.command.reference > docs/programs.md

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/book: $(PACKAGING) | .venv/pyvenv.cfg
	"$(BIN)/pip" install --quiet --editable ".[book]"
	touch $@

.venv/papers: $(PACKAGING) | .venv/pyvenv.cfg
	"$(BIN)/pip" install --quiet --editable ".[book,model,deep]" torch==2.13.0
	touch $@ .venv/book

.venv/test: $(PACKAGING) | .venv/pyvenv.cfg
	"$(BIN)/pip" install --quiet --editable ".[test]" torch==2.13.0
	touch $@ .venv/book .venv/papers

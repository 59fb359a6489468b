PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
BOOK_INSTALLED := .venv/book-installed
BINDER := .venv/binder/installed
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
COMMIT ?= HEAD

# The tests run one process per core, and the problems are too small for threads to help.
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1
# They start hundreds of processes, which must not each compile SciPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book test test-browser test-install outputs versus bench clean

# Run every notebook and build the site into _build/html, with warnings as errors.
book: $(BOOK_INSTALLED)
	rm -rf _build
	$(BIN)/jupyter-book build --warningiserror --keep-going .

# nbval runs the chapters in Binder's environment, which has no more than a reader gets.
test: $(INSTALLED) $(BINDER)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest --numprocesses auto --dist worksteal
	$(BIN)/pytest --nbval --nbval-kernel-name binder --numprocesses auto --dist loadfile chapters

# Check the site that `make book` built, and a live JupyterLab, in Chromium.
test-browser: $(INSTALLED)
	$(BIN)/pytest -m browser --numprocesses auto --dist worksteal tests/browser

# Install into empty environments: from a wheel, from a git URL, and as Binder does.
test-install: $(INSTALLED) $(BINDER)
	$(BIN)/pytest -m install --numprocesses auto tests/test_install.py

# Run the notebooks and store their text outputs: all, or NOTEBOOKS=chapters/minimax.ipynb.
outputs: $(INSTALLED)
	$(BIN)/python -m tools.notebooks $(NOTEBOOKS)

# Compare the checkout's speed with a commit's, in about five minutes.
versus: $(INSTALLED)
	$(BIN)/python -m benchmarks.versus $(COMMIT)

# Measure the published figures again, and overwrite them.
bench: $(INSTALLED)
	$(INSTALL) --requirement requirements.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks $(BENCH_ARGS)

clean:
	rm -rf _build build dist

# uv installs in seconds what takes pip minutes.
$(BIN)/uv:
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "$$(grep ^uv== requirements.txt)"

$(INSTALLED): requirements.txt pyproject.toml | $(BIN)/uv
	$(INSTALL) --requirement requirements.txt
	touch $@ $(BOOK_INSTALLED)

# The same versions, without the test tools.
$(BOOK_INSTALLED): requirements.txt pyproject.toml | $(BIN)/uv
	grep == requirements.txt > .venv/pins.txt
	$(INSTALL) --constraint .venv/pins.txt --editable ".[book]"
	touch $@

$(BINDER): $(INSTALLED) binder/postBuild binder/runtime.txt
	$(BIN)/python -m tools.environments
	touch $@

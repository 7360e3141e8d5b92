PYTHON ?= python3
VENV := .venv
LOWEST := .venv/lowest
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary --constraint constraints.txt --editable
# A worker on each core, with one thread each. One may need 3 GB, so there are at most four.
IN_PARALLEL := --numprocesses logical --maxprocesses 4 --dist worksteal

.PHONY: demo test test-lowest lint docs keys figures bench spacy-model

demo: $(VENV)/base.stamp
	$(BIN)/lingstim demo demo --overwrite

test: lint spacy-model
	OMP_NUM_THREADS=1 $(BIN)/pytest $(IN_PARALLEL)

# The tests again, in an environment of their own that has each direct dependency at its lower bound.
test-lowest: $(LOWEST)/pins.txt
	$(MAKE) spacy-model VENV=$(LOWEST)
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest $(IN_PARALLEL) $(TESTS)

lint: $(VENV)/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Writes the manual to site/. A broken link, or a page that mkdocs.yml does not list, is an error.
docs: $(VENV)/docs.stamp
	$(BIN)/python -m mkdocs build --strict

# These two write the parts of the manual that come from the code, which are committed. See docs/generate.py.
keys: $(VENV)/base.stamp
	$(BIN)/python -m docs.generate keys

figures: $(VENV)/analysis.stamp
	rm -rf build/figures
	LINGSTIM_CACHE="$(CURDIR)/build/figures/cache" $(BIN)/python -m docs.generate figures

bench: $(VENV)/bench.stamp spacy-model
	$(BIN)/python -m benchmarks

# spaCy's English pipeline, from conda-forge. Python packages with its name are not spaCy's.
# Its tests are skipped where it cannot be had, so a failure here stops nothing.
spacy-model:
ifneq ($(shell command -v micromamba),)
	-$(MAKE) $(VENV)/spacy-model.stamp
endif

$(VENV)/spacy-model.stamp: | $(BIN)/python
	rm -rf $(VENV)/spacy-model
	micromamba create --yes --quiet --no-deps --prefix "$(CURDIR)/$(VENV)/spacy-model" --channel conda-forge \
		'spacy-model-en_core_web_sm=3.8'
	dirname "$$(find "$(CURDIR)/$(VENV)/spacy-model" -name 'en_core_web_sm-*.dist-info')" \
		> "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/spacy-model.pth"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# uv installs these, because pip searches very long for versions of the other packages that fit such old ones.
$(LOWEST)/pins.txt: pyproject.toml tests/lowest_versions.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/python tests/lowest_versions.py > $@.new
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --constraint $@.new --editable '.[test]'
	mv $@.new $@

$(VENV)/base.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/%.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@

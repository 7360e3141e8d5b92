PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary --constraint constraints.txt --editable

.PHONY: demo test lint docs keys figures bench spacy-model

demo: .venv/base.stamp
	$(BIN)/lingstim demo demo --overwrite

test: lint spacy-model
	$(BIN)/pytest

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Writes the manual to site/. A broken link, or a page that mkdocs.yml does not list, is an error.
docs: .venv/docs.stamp
	$(BIN)/python -m mkdocs build --strict

# These two write the parts of the manual that come from the code, which are committed. See docs/generate.py.
keys: .venv/base.stamp
	$(BIN)/python -m docs.generate keys

figures: .venv/analysis.stamp
	rm -rf build/figures
	LINGSTIM_CACHE="$(CURDIR)/build/figures/cache" $(BIN)/python -m docs.generate figures

bench: .venv/bench.stamp spacy-model
	$(BIN)/python -m benchmarks

# spaCy's English pipeline, from conda-forge. Python packages with its name are not spaCy's.
# Its tests are skipped where it cannot be had, so a failure here stops nothing.
spacy-model:
ifneq ($(shell command -v micromamba),)
	-$(MAKE) .venv/spacy-model.stamp
endif

.venv/spacy-model.stamp: | $(BIN)/python
	rm -rf .venv/spacy-model
	micromamba create --yes --quiet --no-deps --prefix "$(CURDIR)/.venv/spacy-model" --channel conda-forge \
		'spacy-model-en_core_web_sm=3.8'
	dirname "$$(find "$(CURDIR)/.venv/spacy-model" -name 'en_core_web_sm-*.dist-info')" \
		> "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/spacy-model.pth"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/%.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@

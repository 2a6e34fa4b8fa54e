# Each target builds the environment that it needs, from the versions in constraints.txt.
PYTHON ?= python3
VENV := .venv/bin/python
INSTALL := -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run test test-slow test-slurm lint bench reference

run: .venv/ready
	$(VENV) -m stratlib run config/config.yaml

test: .venv/with-test
	$(VENV) -m pytest --numprocesses auto --maxprocesses 4 -m "not slow"

test-slow: .venv/with-test .venv/with-svy
	$(VENV) -m pytest --numprocesses auto --maxprocesses 4 -m slow

# The Slurm plugin slows each start of Snakemake, so it has an environment of its own.
test-slurm: .venv-slurm/ready
	tests/slurm/run.sh .venv-slurm/bin/python

lint: .venv/with-lint
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy
	.venv/bin/lint-imports
	PATH="$(CURDIR)/.venv/bin:$$PATH" snakefmt --check Snakefile workflow
	$(VENV) -m snakemake --lint

bench: .venv/with-bench
	$(VENV) -m benchmarks $(ONLY)

reference: .venv/ready
	$(VENV) -m stratlib.config.reference

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(VENV) $(INSTALL) .
	touch $@

.venv/with-%: .venv/ready
	$(VENV) $(INSTALL) ".[$*]"
	touch $@

.venv-slurm/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-slurm
	.venv-slurm/bin/python $(INSTALL) ".[slurm]"
	touch $@

PYTHON ?= python3
NEWEST_PYTHON ?= 3.14
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
PIN := uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 --extra scattering pyproject.toml

.PHONY: demo test test-real test-pysteps test-slurm test-lowest test-newest peers lint format docs pins

demo: .venv/installed
	$(BIN)/rainmill demo

test: .venv/installed-dev
	$(BIN)/python -m compileall -q scripts
	$(PYTEST) -m "not real"

# The rest: slow tests on real data.
test-real: .venv/installed-dev
	$(PYTEST) -m real

# It needs a C compiler.
test-pysteps: .venv/installed-dev
	$(BIN)/pip install --quiet --constraint envs/requirements-dev.txt --requirement envs/requirements-pysteps.txt
	$(BIN)/pytest tests/clients

# What the scoreboard compares the adjustment with.
peers: .venv/installed-dev
	$(BIN)/pip install --quiet --no-deps --requirement envs/requirements-peers.txt

# It needs root, and Debian's slurmctld, slurmd, slurm-client and munge. The tests with accounting
# also need slurmdbd, mariadb-server-core and mariadb-client-core.
test-slurm: .venv/installed-dev
	$(BIN)/pytest tests/cluster

# The demo at the lowest versions that pyproject.toml allows. It needs uv.
test-lowest:
	uv venv --quiet --clear --python 3.11 .venv-lowest
	uv pip install --quiet --python .venv-lowest --resolution lowest-direct --requirement pyproject.toml --extra scattering
	PYTHONPATH=$(CURDIR)/scripts .venv-lowest/bin/python -m rainmill demo .venv-lowest/demo

# The readers' tests at the newest versions. It needs uv, which left alone takes an old Py-ART for
# the sake of the newest dateutil.
test-newest:
	uv venv --quiet --clear --python $(NEWEST_PYTHON) .venv-newest
	uv pip install --quiet --python .venv-newest "arm-pyart>=2.3" --requirement pyproject.toml --extra dev
	PYTHONPATH=$(CURDIR)/scripts .venv-newest/bin/pytest tests/formats

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile rules

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile rules

# After a change to a settings class or a stage's declaration.
docs: .venv/installed
	$(BIN)/python -m docs.config_reference

# After a change to the dependencies in pyproject.toml. It needs uv.
pins:
	$(PIN) --extra dev --output-file envs/requirements-dev.txt
	$(PIN) --constraint envs/requirements-dev.txt --output-file envs/requirements.txt

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit("rainmill needs Python 3.11 or newer" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet --requirement envs/requirements-dev.txt
	touch $@

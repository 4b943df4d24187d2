# Every target sets up .venv first. Pass flags with ARGS, as in: make grid ARGS="--sizes 1000"
PYTHON ?= python3
CLUSTER ?= slurm
ARGS ?=

BIN := .venv/bin
PAPERS := hlb hzfrprp pkt rn msecant

.PHONY: grid referee panel cutest papers sensitivity cluster bench test test-cluster test-slow lint

grid: .venv/has-core  ## 42 methods x 75 problems x 10 sizes, into data/results/full
	$(BIN)/hybridcg grid full --out data/results/full $(ARGS)

referee: .venv/has-cutest  ## a verdict on one method: make referee ARGS="'mine=max(0, HS - 0.1*sg/dy)'"
	$(BIN)/hybridcg referee $(ARGS)

panel: .venv/has-cutest  ## make the counts that the referee ships again; ARGS=2 for that panel alone
	$(BIN)/python -m hybridcg.pipeline.referee.regenerate $(ARGS)

cutest: .venv/has-cutest  ## 42 methods on Hager and Zhang's CUTEst problems, into data/results/cutest_hz
	$(BIN)/hybridcg grid cutest_hz $(ARGS)

papers: .venv/has-core  ## the five papers' experiments and theorems, each with its verdicts
	for paper in $(PAPERS); do $(BIN)/hybridcg grid $$paper $(ARGS) && $(BIN)/hybridcg lemma --workflow $$paper || exit; done

sensitivity: .venv/has-core  ## whether the ranking survives other settings
	$(BIN)/hybridcg grid sensitivity $(ARGS)

cluster: .venv/has-hpc  ## the full grid through a batch system; CLUSTER names the cluster file
	$(BIN)/hybridcg grid full --cluster "$(CLUSTER)" --out data/results/full $(ARGS)

bench: .venv/has-peers  ## speed against CG_DESCENT's native code; needs a C compiler
	$(BIN)/python benchmarks/peers.py $(ARGS)
	$(if $(ARGS),,$(BIN)/python benchmarks/peers.py --suite andrei75 --up-to 10000 --method dk_plus --peers native_0)

# The tests start hundreds of processes, which would each compile the source if Python were set to write no bytecode.
test test-cluster test-slow: export PYTHONDONTWRITEBYTECODE :=
# Two test processes fill two cores, and BLAS threads would only wait for them.
test test-slow: export OPENBLAS_NUM_THREADS := 1

test: .venv/has-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

test-cluster: .venv/has-test  ## a grid through a real one-node Slurm; needs root on Debian or Ubuntu
	.ci/install-packages slurmctld slurmd slurm-client munge
	$(BIN)/pytest -m slurm $(ARGS)

test-slow: .venv/has-test  ## faults, every kernel on three CPUs, ARM, all of CUTEst, and clean installs
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m slow $(ARGS)

# mypy has to see the top-level folders as parts of a package named hybridcg.
lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	root="$$PWD"; link=$$(mktemp -d); trap 'rm -r "$$link"' EXIT; ln -s "$$root" "$$link/hybridcg"; cd "$$link" && \
	"$$root/$(BIN)/mypy" --config-file hybridcg/pyproject.toml --cache-dir "$$root/.mypy_cache" \
		-p hybridcg.support -p hybridcg.kernels -p hybridcg.problems -p hybridcg.pipeline -p hybridcg.workflows

EXTRAS_cutest := [cutest]
EXTRAS_hpc := [hpc]
EXTRAS_peers := [peers,cutest,bench]
EXTRAS_test := [test,hpc,peers,cutest,photographs]
EXTRAS_lint := [lint]

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".$(EXTRAS_$*)"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "hybridcg needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

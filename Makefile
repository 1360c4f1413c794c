# Each target first installs what a Debian or Ubuntu machine with Rust lacks (see .ci/setup).

# The cargo profile that the targets which run qmap build: release or dev.
PROFILE ?= release
# Where the benchmark keeps its genomes, reads, indexes and results.
DATA ?= target/bench-data
# Sections and options for benches/run.py, such as BENCH="speed --peers strobealign".
BENCH ?=

BINARIES := $(abspath $(or $(CARGO_TARGET_DIR),target)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE)))
export PATH := $(BINARIES):$(CURDIR)/target/venv/bin:$(PATH)

.PHONY: build demo test lint python workflows nextflow slurm arm bench dist

# --workspace gives dependencies the same features here, in the tests and in the wheel: they are built once.
build:
	@.ci/setup build
	cargo build --locked --workspace --bin qmap --profile $(PROFILE)

demo: build
	@mkdir -p target/demo
	"$(BINARIES)/qmap" index test-data/ref.fa -o target/demo/ref.qmi
	"$(BINARIES)/qmap" align -x target/demo/ref.qmi test-data/reads_1.fq.gz test-data/reads_2.fq.gz \
		--sort -o target/demo/reads.bam --html target/demo/report.html
	@echo "The alignments are in target/demo/reads.bam and the report in target/demo/report.html."

test:
	@.ci/setup build test
	cargo test --locked --workspace

lint:
	@.ci/setup build lint
	.ci/lint

python: build
	@.ci/setup python
	python/tests/run $(PROFILE)

workflows: build
	@.ci/setup workflows
	packaging/check-recipe
	python3 -m unittest discover workflows
	workflows/tests/check snakemake
	workflows/tests/settings snakemake
	workflows/tests/long-contig snakemake

nextflow: build
	@.ci/setup workflows nextflow
	workflows/tests/check nextflow
	workflows/tests/settings nextflow

slurm: build
	@.ci/setup workflows nextflow slurm
	workflows/tests/slurm

arm: build
	@.ci/setup arm
	.ci/arm

bench: build
	@.ci/setup bench
	benches/run.py --data "$(DATA)" $(BENCH)

dist:
	@.ci/setup build
	packaging/dist

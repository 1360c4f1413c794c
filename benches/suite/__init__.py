"""The sections of `make bench`. `docs/benchmarks.md` gives their method."""

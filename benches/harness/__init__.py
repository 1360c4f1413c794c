"""What the sections of the benchmark share. `docs/benchmarks.md` gives the method."""

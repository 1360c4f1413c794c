"""The sections of the benchmark. Each module here that has a list `SECTIONS` adds those."""

"""Generators of genomes and reads, which `make-data` runs."""

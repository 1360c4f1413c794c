"""The parts of benches/search.py."""

"""Benchmark suites, their published values, and campaigns over them."""

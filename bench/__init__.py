"""Benchmarks of Piezo beside its peers, in one run. See docs/performance.md."""

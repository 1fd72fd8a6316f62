"""Measures any Spark Connect server against Spark's answers. See docs/conformance.md."""

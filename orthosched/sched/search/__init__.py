"""Improvement of a given schedule. docs/algorithms.md describes the method."""

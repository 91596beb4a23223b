"""Reads and writes files. docs/formats.md and docs/results.md describe them."""

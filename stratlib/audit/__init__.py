"""Questioning stored runs: `verify`, `diff` and `explain`."""

"""Cutting the units into strata."""

"""Boundaries and allocation for many targets, each of which is given a price."""

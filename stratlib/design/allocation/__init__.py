"""Sharing the sample among the strata."""

"""Existing strata, scored like any others."""

from stratlib.errors import InputError
from stratlib.psu.problem import Problem
from stratlib.psu.results import PsuPartition, Starts


def given(problem: Problem, starts: Starts) -> PsuPartition:
    """Return the strata that came with the problem, however many they are."""
    if problem.given is None:
        raise InputError("method 'given' needs each PSU's existing stratum; set `given`.")
    return PsuPartition(problem.given)

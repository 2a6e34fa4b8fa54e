"""Boundaries and allocation for many targets, each of which has a Lagrange multiplier.

A design's *amounts* are its cost, its numbers of units and its targets' variances. An amount's
*multiplier* is its weight in the objective plus the dual value of its limit, and a design's
*Lagrangian value* is the sum of its amounts times their multipliers. A *mixture* is a convex
combination of each group's designs, as the linear master problem chooses it.
"""

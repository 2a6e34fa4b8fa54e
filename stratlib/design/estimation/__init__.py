"""Inclusion probabilities and weights, variances and CVs."""

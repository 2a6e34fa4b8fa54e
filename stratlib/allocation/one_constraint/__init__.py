"""Allocation under one sample size, cost ceiling or variance target."""

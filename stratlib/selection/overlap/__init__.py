"""Keeping as much of a previous sample as the new probabilities allow."""

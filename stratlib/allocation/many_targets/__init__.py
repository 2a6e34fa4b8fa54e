"""Allocation for several variance targets at once."""

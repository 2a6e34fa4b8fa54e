"""Cluster samples: how many PSUs to draw in each stratum, and how many units to take in each."""

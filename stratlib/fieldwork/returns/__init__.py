"""From the returns of a survey to final weights, replicate weights and estimates, in memory.

`weighting.py` has the steps in their order.
"""

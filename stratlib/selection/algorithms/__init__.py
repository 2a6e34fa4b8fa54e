"""Each selection method, and its compiled loops."""

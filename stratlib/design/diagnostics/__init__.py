"""What other methods, numbers of strata and budgets would give."""

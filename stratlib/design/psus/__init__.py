"""The PSUs of a design: their totals, their strata and their selection."""

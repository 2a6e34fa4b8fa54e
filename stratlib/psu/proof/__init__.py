"""Lower bounds on V², and the exact search that proves strata optimal or impossible."""

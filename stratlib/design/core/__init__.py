"""What every step of a design shares: settings, groups, results, and the table of kinds."""

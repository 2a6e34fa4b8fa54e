"""What a design must achieve or keep to: targets, domains, budgets and given counts."""

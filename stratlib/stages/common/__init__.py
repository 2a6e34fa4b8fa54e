"""What the stages have in common: their declaration, their planning, and their runners."""

"""From cells to checked numbers, dates and ids."""

"""Drawing the units, and the precision that this draw gives."""

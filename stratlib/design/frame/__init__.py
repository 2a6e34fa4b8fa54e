"""From the rows of a frame to the units that can be sampled."""

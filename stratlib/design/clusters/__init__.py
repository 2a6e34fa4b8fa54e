"""The steps of a cluster design: its plan, its takes and its precision."""

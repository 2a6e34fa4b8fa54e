"""The steps of a cluster design: its plan, its sample, and the take from a later listing."""

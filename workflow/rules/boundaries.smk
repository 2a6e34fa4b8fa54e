use rule stage as arrange_units with:
    """Sort the units by id, and mark those that are never or always sampled."""
    input:
        frame=records("frame"),  # ingest_frame
    wildcard_constraints:
        stage="arrange_units",
    resources:
        **needs(minutes=30),


use rule stage as cut_boundaries with:
    """Find boundaries: a job for each design and method."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus, if the design has PSUs
    wildcard_constraints:
        stage="cut_boundaries",
    resources:
        **needs(minutes=240),

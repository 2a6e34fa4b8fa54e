use rule stage as scale_psus with:
    """Sum rows into PSUs, find the self-representing ones, and scale the variables."""
    input:
        frame=records("frame"),  # ingest_frame
        adjacency=records("adjacency"),  # ingest_frame, for a table of neighbours
    wildcard_constraints:
        stage="scale_psus",
    resources:
        **needs(minutes=30),


use rule stage as stratify_psus with:
    """Stratify the PSUs: a job for each design and method."""
    input:
        scaled=records("scaled"),  # scale_psus
    wildcard_constraints:
        stage="stratify_psus",
    resources:
        **needs(minutes=240),


use rule stage as plan_clusters with:
    """Settle each stratum's number of PSUs and its take."""
    input:
        frame=records("frame"),  # ingest_frame
        scaled=records("scaled"),  # scale_psus
        arranged=records("arranged"),  # arrange_units
        strata=records("strata"),  # stratify_psus, if strata are searched for
    wildcard_constraints:
        stage="plan_clusters",
    resources:
        **needs(minutes=120),


use rule stage as select_psus with:
    """Select PSUs with probability proportional to size."""
    input:
        frame=records("frame"),  # ingest_frame
        scaled=records("scaled"),  # scale_psus
        strata=records("strata"),  # stratify_psus, by the chosen method
        planned=records("planned"),  # plan_clusters, in a cluster design
    wildcard_constraints:
        stage="select_psus",
    resources:
        **needs(minutes=30),


use rule stage as compare_psus with:
    """Compare the PSU methods, and measure what the strata gain."""
    input:
        frame=records("frame"),  # ingest_frame
        scaled=records("scaled"),  # scale_psus
        selected=records("selected"),  # select_psus
        strata=records("strata"),  # stratify_psus, by every method
    wildcard_constraints:
        stage="compare_psus",
    resources:
        **needs(minutes=120),

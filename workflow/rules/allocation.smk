use rule stage as allocate_sample with:
    """Share the budget among the strata."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus, if the design has PSUs
        cuts=records("cuts"),  # cut_boundaries, by the chosen method
    wildcard_constraints:
        stage="allocate_sample",
    resources:
        **needs(minutes=60),


use rule stage as compare_designs with:
    """Compare boundaries, allocations and numbers of strata under the budget."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus, if the design has PSUs
        allocated=records("allocated"),  # allocate_sample
        cuts=records("cuts"),  # cut_boundaries, by the other methods
    wildcard_constraints:
        stage="compare_designs",
    resources:
        **needs(minutes=240),


use rule stage as try_what_ifs with:
    """Design the what-ifs of `vary`: a job for each, or for each search for PSU strata."""
    input:
        shared=records("shared"),  # ingest_frame, cut_boundaries, and the design's own stages
    wildcard_constraints:
        stage="try_what_ifs",
    resources:
        **needs(minutes=240),


use rule stage as compare_what_ifs with:
    """Put the what-ifs in one table."""
    input:
        tried=records("tried"),  # try_what_ifs
    wildcard_constraints:
        stage="compare_what_ifs",
    localrule: True
    resources:
        **needs(minutes=10),

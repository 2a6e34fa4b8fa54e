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

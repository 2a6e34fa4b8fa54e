use rule stage as draw_sample with:
    """Draw the sample, and list it in the order of work."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus, if the design has PSUs
        allocated=records("allocated"),  # allocate_sample
    wildcard_constraints:
        stage="draw_sample",
    resources:
        **needs(minutes=30),


use rule stage as list_sample with:
    """List the rows of the selected PSUs, for a design without a budget."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus
    wildcard_constraints:
        stage="list_sample",
    resources:
        **needs(minutes=30),


use rule stage as simulate_design with:
    """Redraw the design many times."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus, if the design has PSUs
        allocated=records("allocated"),  # allocate_sample, if it has a budget
    wildcard_constraints:
        stage="simulate_design",
    resources:
        **needs(minutes=240),

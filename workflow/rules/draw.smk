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
    """List the rows of the selected PSUs, or a cluster design's take from them."""
    input:
        arranged=records("arranged"),  # arrange_units
        selected=records("selected"),  # select_psus
    wildcard_constraints:
        stage="list_sample",
    resources:
        **needs(minutes=30),


use rule stage as carry_columns with:
    """Copy columns of the user's file to the sample and the fieldwork list."""
    input:
        frame=records("frame"),  # ingest_frame
        drawn=records("drawn"),  # the stage that lists the sample
    wildcard_constraints:
        stage="carry_columns",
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

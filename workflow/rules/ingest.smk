use rule stage as ingest_frame with:
    """Read the columns that a design uses from the user's file."""
    wildcard_constraints:
        stage="ingest_frame",
    resources:
        **needs(minutes=30),

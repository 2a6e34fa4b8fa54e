"""The Python calls that make or open whole designs."""

"""The kinds of design, a file each. Their table is in `core/kinds.py`."""

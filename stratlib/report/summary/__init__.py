"""The summary of a design, which a report, the index, the terminal and a notebook show first.

A reader who stops there must not be misled. Each kind of design and each caveat has a file, and
`registry.py` lists them. They read a design's figures and settings and no table, so that they need
no heavy library.
"""

"""A file a rule: its settings, and a function that reads its inputs and calls the design.

A stage sees only its own settings, and reruns when they change. Planning a run imports every
stage, so each imports what does its work only when it is called.
"""

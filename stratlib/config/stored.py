"""How a config names a design of an earlier run."""

from stratlib.config.base import Count, Name, Section


class StoredDesign(Section):
    """A design of a finished run. It is read as it was stored, and never drawn again."""

    results: Name
    """The run, such as `results/history/0001`, relative to the config."""
    design: Name
    """The design's name in that run."""


class StoredSample(StoredDesign):
    """The sample of a stored design, or one of its subsamples."""

    subsample: Count | None = None
    """The number of the subsample that went to the field. Omitted: the design's own sample."""

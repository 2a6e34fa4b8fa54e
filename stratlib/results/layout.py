"""The names inside a results folder."""

CACHE = ".cache"
MANIFEST = "manifest.json"
HISTORY = "history"
SET_ASIDE = "set_aside"
SUBSAMPLES = "subsamples"
DESIGNS = "designs"
DATASETS = "datasets"

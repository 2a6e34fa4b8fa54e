"""A design's results, as the Python calls hand them out."""

from copy import deepcopy
from typing import Any

import pandas as pd

from stratlib.errors import InputError, suggestion
from stratlib.report.answer import Answer
from stratlib.report.page import render
from stratlib.results.design_results import DesignResults


class SurveyResults:
    """One design, as `design_survey`, `run` and `open_results` give it.

    `sample`, `strata`, `units` and `precision` are its main tables, `table(name)` gives any, and
    `summary` has the headline figures. Each table is a fresh DataFrame, with the columns of its
    Parquet file. Printing the object, or showing it in a notebook, states the design in words.
    """

    def __init__(self, results: DesignResults) -> None:
        self._results = results

    def table(self, name: str) -> pd.DataFrame:
        """Any of the design's tables, by its file's name without `.parquet`."""
        if not self._results.has(name):
            advice = suggestion(name, self._results.table_names())
            raise InputError(f"this design has no table '{name}'. {advice}")
        return self._results.table(name)

    @property
    def sample(self) -> pd.DataFrame:
        """The drawn units, with their strata, probabilities and weights."""
        return self.table("sample")

    @property
    def strata(self) -> pd.DataFrame:
        """Each stratum's rule, population and sample size."""
        return self.table("strata")

    @property
    def units(self) -> pd.DataFrame:
        """The stratum of every unit that could be drawn."""
        return self.table("units")

    @property
    def precision(self) -> pd.DataFrame:
        """Each variable's variance and CV, for the whole frame and for each group."""
        return self.table("precision")

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures and warnings, as in summary.json."""
        return deepcopy(self._results.summary)

    def __repr__(self) -> str:
        answer = Answer(self._results)
        claims = (f"{claim.subject}: {claim.verdict}." for claim in answer.claims)
        warnings = (f"Warning: {text}" for text in answer.warnings)
        opening = (f"{answer.kind}.", answer.lead, *answer.remarks)
        return "\n".join([*opening, *claims, *warnings])

    def _repr_html_(self) -> str:
        return render("notebook.html", answer=Answer(self._results)).decode()

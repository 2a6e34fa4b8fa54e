"""The caveats on an anticipated CV, which rests on a model."""

from collections.abc import Iterator

from stratlib.design.core.summary import DesignSummary
from stratlib.report.summary.roles import MODELLED, in_role
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent


def cv_range(summary: DesignSummary, name: str) -> str:
    """Word the uncertainty range that follows a variable's CV, or return "" if it has none."""
    if (interval := summary.cv_range.get(name)) is None:
        return ""
    return f" ({interval.level:.0%} range: {percent(interval.low)} to {percent(interval.high)})"


def sentences(results: DesignResults) -> Iterator[str]:
    """Say which models the anticipated CVs come from, and what they do not allow for."""
    settings = results.design
    names = dict.fromkeys(settings.parts_of(name)[0] for name in in_role(results, MODELLED))
    if not names:
        return
    if fitted := [name for name in names if name in settings.models]:
        model, rows = settings.models[fitted[0]], results.figures.models[fitted[0]].rows
        source = f"a model of {model.fit.y} on {model.earlier}, fitted to {rows:,} rows"
        if len(fitted) > 1:
            source = f"{len(fitted)} models, fitted to earlier data"
        allowed = "A range allows for the uncertainty of the fit, but not"
        if not results.figures.cv_range:
            allowed = "It allows neither for the uncertainty of the fit, nor"
        yield (
            f"The anticipation comes from {source}. {allowed} for a survey that behaves unlike "
            "the earlier data."
        )
    for name in names:
        if name not in fitted:
            yield f"The CV of {name} is as good as the model given for it: nothing was fitted."
    if settings.psu and settings.psu.unit:
        yield (
            "A model lets each unit stray independently. Where the units of a PSU stray together, "
            "the real CV will be larger."
        )

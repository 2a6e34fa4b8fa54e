"""What each variable is to a design, which says how far its CV can be believed."""

from stratlib.results.design_results import DesignResults

MODELLED, STRATIFIER = "modelled", "stratified on"
DESIGNED, EVALUATED = "designed for", "evaluated only"


def role(results: DesignResults, name: str) -> str:
    """Say how the design used a variable.

    It is modelled, stratified on, designed for (by the allocation, the selection controls or the
    measure of size), or evaluated only. The first of these that applies is its role.
    """
    settings = results.design
    if settings.parts_of(name)[0] in settings.modelled:
        return MODELLED
    searched = settings.psu if settings.psu and settings.psu.searched else None
    if any(stage and name in stage.variables for stage in (searched, settings.boundaries)):
        return STRATIFIER
    psu = settings.psu
    draws = [settings.selection, *([psu.draw] if psu else [])]
    controls = [
        column for draw in draws for column in (*(draw.balance or ()), *(draw.sort_by or ()))
    ]
    controls += [psu.size] if psu and not searched else []
    return DESIGNED if name in (*settings.survey_variables, *controls) else EVALUATED


def estimand(results: DesignResults, name: str) -> str:
    """Say what a name stands for: "the total of y", "the ratio y / x" or "the mean of y"."""
    ratio = results.design.ratios.get(name)
    return ratio.phrase if ratio else f"the total of {name}"


def estimand_word(results: DesignResults) -> str:
    """The word for all that has a CV: "total", "ratio", "mean", or several joined by "or"."""
    ratios = results.design.ratios
    words = {ratios[name].word if name in ratios else "total" for name in results.figures.cv}
    return " or ".join(sorted(words, reverse=True)) or "total"


def in_role(results: DesignResults, wanted: str) -> list[str]:
    """List the variables that have the wanted role and a CV."""
    cvs = results.figures.cv
    return [name for name, cv in cvs.items() if cv is not None and role(results, name) == wanted]


def leading(results: DesignResults) -> str | None:
    """Name the variable whose CV is stated first, or return None if there is no variable.

    A modelled variable is preferred, since it is nearest to what the survey will measure.
    """
    return next(iter([*in_role(results, MODELLED), *results.figures.cv]), None)


def cv_label(results: DesignResults, name: str) -> str:
    """Label a variable's CV for a headline or an axis, so that its role shows."""
    labels = {MODELLED: f"Anticipated CV of {name}", STRATIFIER: f"CV of {name}, a stratifier"}
    return labels.get(role(results, name), f"CV of {name}")

"""What each variable is to a design, which says how far its CV can be believed."""

from stratlib.results.design_results import DesignResults

MODELLED, STRATIFIER = "modelled", "stratified on"
DESIGNED, EVALUATED = "designed for", "evaluated only"


def role(results: DesignResults, name: str) -> str:
    settings = results.design
    if name in settings.modelled:
        return MODELLED
    searched = settings.psu if settings.psu and settings.psu.searched else None
    if any(own and name in own.variables for own in (searched, settings.boundaries)):
        return STRATIFIER
    psu = settings.psu
    draws = [settings.selection, *([psu.draw] if psu else [])]
    steering = [column for own in draws for column in (*(own.balance or ()), *(own.sort_by or ()))]
    steering += [psu.size] if psu and not searched else []
    return DESIGNED if name in (*settings.survey_variables, *steering) else EVALUATED


def in_role(results: DesignResults, wanted: str) -> list[str]:
    """The variables in a role that have a CV."""
    cvs = results.figures.cv
    return [name for name, cv in cvs.items() if cv is not None and role(results, name) == wanted]


def leading(results: DesignResults) -> str | None:
    """The variable whose CV comes first: a modelled one, which is nearest to the survey's."""
    return next(iter([*in_role(results, MODELLED), *results.figures.cv]), None)


def cv_label(results: DesignResults, name: str) -> str:
    """What a variable's CV is called where it stands alone."""
    labels = {MODELLED: f"Anticipated CV of {name}", STRATIFIER: f"CV of {name}, a stratifier"}
    return labels.get(role(results, name), f"CV of {name}")

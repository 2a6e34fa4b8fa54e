"""What the report, the index, the terminal and a notebook say first of some returns."""

from stratlib.results.returns_results import ReturnsSummary
from stratlib.wording import amount, and_list, counted, percent


def _response_sentence(figures: ReturnsSummary) -> str:
    reserves = f", {figures.reserves:,} of them reserves" if figures.reserves else ""
    parts = [f"{figures.respondents:,} responded"]
    if figures.nonrespondents:
        parts.append(f"{figures.nonrespondents:,} did not")
    for state, count in (
        ("ineligible", figures.ineligible),
        ("of unknown eligibility", figures.unknown),
    ):
        if count:
            parts.append(f"{count:,} {'was' if count == 1 else 'were'} {state}")
    return f"Of {counted(figures.released, 'released unit')}{reserves}, {and_list(parts)}."


def returns_sentences(figures: ReturnsSummary) -> list[str]:
    """The response, whether the targets were met, and whether to release reserves."""
    sentences = [_response_sentence(figures)]
    if figures.targets == 1:
        sentences.append(f"The measured target is {'met' if figures.targets_met else 'missed'}.")
    elif figures.targets:
        sentences.append(f"Targets met: {figures.targets_met:,} of {figures.targets:,} measured.")
    if figures.reserves_to_release and not figures.meets_targets:
        sentences.append(
            f"If fieldwork goes on, release {figures.reserves_to_release:,} of the "
            f"{counted(figures.reserves_left, 'reserve')} left."
        )
    return sentences


def returns_headlines(figures: ReturnsSummary) -> dict[str, str]:
    """The main figures, by their labels."""
    return {
        "Respondents": f"{figures.respondents:,}",
        "Response rate": percent(figures.response_rate),
        "Weighted response rate": percent(figures.weighted_response_rate),
        "Sum of their weights": amount(figures.weight_sum, 4),
    }

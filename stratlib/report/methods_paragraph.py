"""A paragraph, with its references, for a survey's own documentation."""

from dataclasses import dataclass, field
from typing import Any

from stratlib.allocation.methods import KADANE
from stratlib.config.base import MethodChoice
from stratlib.config.psu import PsuSettings
from stratlib.config.ratios import ratios_of
from stratlib.design.core.summary import PsuFigures
from stratlib.psu.methods import JUDKINS_SINGH
from stratlib.report.answer import Answer
from stratlib.report.summary.draw import controls_phrase
from stratlib.report.summary.roles import estimand_word
from stratlib.report.summary.targets import error_phrase
from stratlib.wording import amount, and_list, counted, drop_reason, percent


@dataclass
class Paragraph:
    """A paragraph that is built a sentence at a time, with its numbered references."""

    sentences: list[str] = field(default_factory=list)
    references: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(self.sentences)

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def cite(self, reference: str) -> str:
        """Add a reference to the list if it is new, and return its mark, such as " [2]"."""
        if not reference:
            return ""
        if reference not in self.references:
            self.references.append(reference)
        return f" [{self.references.index(reference) + 1}]"

    def credit(self, subject: str, choice: MethodChoice[Any]) -> None:
        """Add a sentence that names and cites the method that `subject` came from."""
        method = choice.entry
        self.say(f"{subject} came from {method.summary}{self.cite(method.reference)}.")


def _restrictions(psu: PsuSettings) -> list[str]:
    """Give a phrase for each restriction that the settings put on the PSU strata."""
    phrases = {
        "size_tolerance": f"a size within {percent(psu.size_tolerance)} of the mean",
        "min_stratum_size": f"a size of at least {amount(psu.min_stratum_size)}",
        "max_stratum_size": f"a size of at most {amount(psu.max_stratum_size)}",
        "min_psus": f"at least {counted(psu.min_psus or 0, 'PSU')}",
        "adjacency": "contiguous PSUs",
        "together": "certain PSUs kept together",
        "apart": "certain PSUs kept apart",
    }
    return [phrase for key, phrase in phrases.items() if getattr(psu, key)]


def _psu_strata(
    paragraph: Paragraph, answer: Answer, psu: PsuSettings, figures: PsuFigures
) -> None:
    """Add the sentences on how the PSUs were stratified, and under which restrictions."""
    subject = "The PSUs were"
    if certain := figures.self_representing - figures.too_large:
        subject = f"With {counted(certain, 'PSU')} set aside as self-representing, the others were"
    paragraph.say(
        f"{subject} placed in {counted(figures.strata, 'stratum', 'strata')} on "
        f"{and_list(psu.variables, 20)}, judged by the scaled between-PSU variance "
        f"V²{paragraph.cite(JUDKINS_SINGH)}."
    )
    paragraph.credit("These strata", psu.method)
    if restrictions := _restrictions(psu):
        scores = answer.results.table("psu_methods")
        broken = (scores["chosen"] & (scores["violations"] != "")).any()
        verb = "was meant to have" if broken else "had"
        caveat = ", but not all do" if broken else ""
        paragraph.say(f"Each stratum {verb} {and_list(restrictions)}{caveat}.")


def _first_stage(paragraph: Paragraph, answer: Answer) -> None:
    """Add the sentences on how the PSUs were formed, stratified and selected."""
    results = answer.results
    psu, figures = results.design.psu, results.figures.psu
    assert psu is not None
    assert figures is not None
    psus = counted(figures.psus, "primary sampling unit") + " (PSUs)"
    formed = f"They were grouped by {psu.unit} into" if psu.unit else "They served as"
    measure = "" if psu.selection.equal else f", with {psu.size} as the measure of size"
    paragraph.say(f"{formed} {psus}{measure}.")
    if psu.min_size and results.has("small_psus"):
        fate = "merged with neighbours" if psu.min_size.action == "merge" else "raised to it"
        paragraph.say(f"PSUs below a size of {amount(psu.min_size.size)} were {fate}.")
    if not figures.strata:
        paragraph.say("Every PSU was self-representing.")
        return
    if psu.searched:
        _psu_strata(paragraph, answer, psu, figures)
    if method := psu.draw.method:
        within = " within strata" if figures.strata > 1 else ""
        rule = "equal probabilities" if psu.selection.equal else "probability proportional to size"
        large = ""
        if figures.too_large:
            large = f", {figures.too_large:,} of them so large as to be certain,"
        paragraph.say(
            f"A sample of {counted(figures.selected, 'PSU')}{large} was selected{within} with "
            f"{rule}, by {method.entry.summary}"
            f"{paragraph.cite(method.entry.reference)}{controls_phrase(psu.draw)}."
        )
        return
    number = "One PSU was" if psu.per_stratum == 1 else "Two PSUs were"
    overlap = ", conditionally on the previous sample so as to keep many of its PSUs"
    paragraph.say(
        f"{number} selected from each stratum with probability proportional to size"
        f"{overlap if psu.previous else ''}."
    )


def _boundaries(paragraph: Paragraph, answer: Answer) -> None:
    """Add the sentences on the cut-off and on how the stratum boundaries were chosen."""
    summary, boundaries = answer.results.figures, answer.results.design.boundaries
    assert boundaries is not None
    if cut_off := summary.cut_off:
        value = boundaries.variables[0]
        if boundaries.absolute:
            value = f"an absolute value of {value}"
        paragraph.say(
            f"Units with {value} below {amount(boundaries.cut_off)} were "
            f"not sampled: {cut_off.units:,} in all, with {percent(cut_off.share)} of its "
            f"{'absolute ' if cut_off.absolute else ''}total."
        )
    two_phase = answer.results.kind.expands
    units = "The units of the selected PSUs were pooled and" if two_phase else "The units were"
    basis = and_list(boundaries.variables, 20)
    if boundaries.absolute:
        basis = f"the absolute value of {basis}"
    if two_phase:
        basis += ", divided by the PSU's probability of selection"
    if order := boundaries.order_by:
        basis += f", as runs in the order of {order}"
    strata = counted(summary.strata, "stratum", "strata")
    paragraph.say(f"{units} placed in {strata} by {basis}.")
    paragraph.credit("The boundaries", boundaries.method)
    if model := boundaries.model:
        paragraph.say(
            f"The survey variable, {model.name}, was anticipated from "
            f"{boundaries.variables[0]} by a {model.form} model with error."
        )


def _targets(answer: Answer) -> str:
    """Word all the precision targets as one noun phrase."""
    phrases = []
    for target in answer.results.budget.targets:
        limits = target.limit.values() if isinstance(target.limit, dict) else [target.limit]
        span = dict.fromkeys(
            error_phrase(target.measure, limit, bool(target.denominator))
            for limit in (min(limits), max(limits))
        )
        text = ("a CV of " if target.cv else "a margin of ") + " to ".join(span)
        text += "" if target.cv else f" at {100 * target.confidence:.4g}% confidence"
        stated = target.proportion or 0.0
        shares = stated.values() if isinstance(stated, dict) else [stated]
        proportion = " to ".join(f"{share:g}" for share in sorted({min(shares), max(shares)}))
        ratios = ratios_of(target.variables, target.denominator).values()
        names = [ratio.phrase for ratio in ratios] or target.variables
        text += f" for {and_list(names or [f'a proportion of {proportion}'])}"
        phrases.append(text + (f" by {and_list(target.by)}" if target.by else ""))
    return f"the targets ({'; '.join(phrases)})"


def budget_phrase(answer: Answer) -> str:
    """Word the budget as a noun phrase, such as "a sample of 300 units"."""
    settings = answer.results.design
    budget = answer.results.budget
    assured = ""
    if budget.assurance:
        assured = f", with a chance of {100 * budget.assurance:g}% for each modelled target"
    if settings.allocation.method.entry.given:
        phrase = "a stated sample in each group" if settings.within else "a stated sample"
    elif (rate := budget.rate) is not None:
        rates = rate.values() if isinstance(rate, dict) else [rate]
        span = " to ".join(dict.fromkeys(map(percent, (min(rates), max(rates)))))
        phrase = f"a sampling rate of {span}" + (" in each group" if settings.within else "")
    elif budget.sample_size is not None:
        phrase = f"a sample of {counted(budget.sample_size, 'unit')}"
    elif budget.cost is not None:
        phrase = f"a cost of at most {amount(budget.cost)}"
        if answer.last_units:
            phrase = f"a cost of {amount(budget.cost)} on average"
        if budget.fixed_cost:
            phrase += f", of which {amount(budget.fixed_cost)} is fixed"
    elif budget.targets:
        return _targets(answer) + assured
    else:
        targets = {name: answer.target(name) for name in answer.results.figures.cv}
        limits = (f"{percent(cv)} for {name}" for name, cv in targets.items() if cv)
        phrase = f"a CV of at most {and_list(limits, 20)}"
    if budget.targets:
        return f"{phrase}, judged by its worst ratio to {_targets(answer)}"
    return phrase + (", in each group" if budget.each_group and settings.within else "") + assured


def _last_stage(paragraph: Paragraph, answer: Answer) -> None:
    """Add the sentences on how the units were stratified, allocated and drawn."""
    results = answer.results
    summary, settings = results.figures, results.design
    if settings.boundaries:
        _boundaries(paragraph, answer)
    else:
        units = "units of the selected PSUs" if results.kind.selects_psus else "units"
        paragraph.say(f"The {units} formed {counted(summary.strata, 'stratum', 'strata')}.")
    paragraph.say(f"The design called for {budget_phrase(answer)}.")
    if added := answer.last_units:
        paragraph.say(
            "The allocation was the longest start of Kadane's dynamic plan that the budget paid "
            f"for{paragraph.cite(KADANE)}, and the plan's next unit was left to chance, so as to "
            f"spend the budget on average: {sum(added):,} of {counted(len(added), 'such unit')} "
            "entered the sample."
        )
    else:
        paragraph.credit("The allocation", settings.allocation.method)
    strata = results.table("strata", ["take_all", "sample", "response_rate"])
    if (strata["response_rate"] < 1).any():
        rate = strata["sample"] @ strata["response_rate"] / summary.sample_size
        paragraph.say(f"It anticipated a response rate of {percent(rate)}.")
    draw = settings.selection.method.entry
    take_all_count = int(strata["take_all"].sum())
    paragraph.say(
        f"A sample of {counted(summary.sample_size, 'unit')} was drawn by {draw.summary}"
        f"{paragraph.cite(draw.reference)} without replacement within strata"
        + controls_phrase(settings.selection)
        + (
            f", with {counted(take_all_count, 'stratum', 'strata')} taken whole."
            if take_all_count
            else "."
        )
    )


def methods_paragraph(answer: Answer) -> Paragraph:
    """Describe the design from its frame to its weights, citing the methods that it used."""
    results, paragraph = answer.results, Paragraph()
    summary, within = results.figures, results.design.within
    groups = f", in groups by {and_list(within)} that no stratum crossed" if within else ""
    dropped = results.table("dropped")
    if len(reasons := dropped["reason"][dropped["id"].notna()].value_counts()):
        causes = (
            f"{count:,} because {drop_reason(str(reason))}" for reason, count in reasons.items()
        )
        paragraph.say(f"Some rows of the source file were left out: {and_list(causes)}.")
    paragraph.say(f"The frame had {counted(summary.population, 'unit')}{groups}.")
    for name, model in results.design.models.items():
        paragraph.say(
            f"The variable {name} was anticipated from {model.of}, with a mean and a residual "
            f"variance fitted to {model.fit.y} against {model.earlier} in "
            f"{counted(summary.models[name].rows, 'row')}."
        )
    if base_weights := results.design.base_weights:
        paragraph.say(
            f"The frame was itself a sample, and sizes and variables were multiplied by its "
            f"weights, {base_weights}. Precision is stated for this draw alone."
        )
    if results.kind.selects_psus:
        _first_stage(paragraph, answer)
    if results.kind.allocates:
        _last_stage(paragraph, answer)
    else:
        if results.design.budget:
            paragraph.say(f"The design called for {budget_phrase(answer)}.")
        paragraph.sentences += answer.kind_summary.last_stage()
    for claim in answer.claims:
        if claim.gap is not None:
            paragraph.say(
                f"A lower bound shows that {claim.sentence[0].lower()}{claim.sentence[1:]}"
            )
    factor = f"{base_weights} times " if base_weights else ""
    paragraph.say(f"A unit's weight is {factor}the inverse of {results.kind.probability}.")
    if cvs := [f"{percent(cv)} for {name}" for name, cv in summary.cv.items() if cv is not None]:
        basis = "frame's and the anticipated" if results.design.modelled else "frame's"
        paragraph.say(
            f"On the {basis} values, the coefficient of variation of an estimated "
            f"{estimand_word(results)} is {and_list(cvs)}."
        )
    version = results.trail.versions["stratlib"]
    program = f"stratlib {version}" if version[0].isdigit() else "stratlib"
    paragraph.say(f"The design was made with {program}, from the seed {results.trail.seed}.")
    return paragraph

"""The sections from the audit trail: what was decided and why, and from which inputs."""

from collections.abc import Iterator, Sequence
from typing import Any

from stratlib.design.core.stage_result import Alternative
from stratlib.errors import listed
from stratlib.report.answer import Answer
from stratlib.report.page import Block
from stratlib.report.tables import Column, Table
from stratlib.results.trail import RecordedDecision
from stratlib.wording import percent

_ONE_BY_ONE = {
    "self-representing": "Why each PSU is self-representing",
    "take-all": "Why each stratum is taken whole",
    "a note": "Notes on the boundaries",
}
"""The choices that may be made thousands of times, which get a table each."""
_TIE_TOLERANCE = 1e-12
"""An alternative whose objective differs by no more than this share is called the same."""


def _alternative(alternative: Alternative) -> str:
    """Say how much higher or lower an alternative's objective is than the chosen one's."""
    if (excess := alternative.excess) is None:
        return f"{alternative.name}: {alternative.remark or 'not comparable.'}"
    change = f"{percent(abs(excess))} {'higher' if excess > 0 else 'lower'}"
    if abs(excess) <= _TIE_TOLERANCE:
        change = "the same"
    return f"{alternative.name}: {change}. {alternative.remark}"


def _alternatives(decision: RecordedDecision) -> str:
    return " ".join(_alternative(alternative).strip() for alternative in decision.alternatives)


def _columns(decisions: Sequence[RecordedDecision], *keys: str) -> list[Column]:
    """Give a column for each named field of the decisions."""
    return [
        Column(key.capitalize(), [getattr(decision, key) for decision in decisions]) for key in keys
    ]


def decisions_sheet(answer: Answer) -> Table:
    """Build the workbook's sheet of every decision in the audit trail."""
    decisions = answer.results.trail.decisions
    columns = _columns(decisions, "stage", "subject", "choice", "reason")
    columns.append(Column("Alternatives", [_alternatives(decision) for decision in decisions]))
    return Table("Decisions, with their reasons", columns, sheet="Decisions", source="audit.json")


def decision_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Decisions": the main ones, then a table for each repeated kind."""
    decisions = answer.results.trail.decisions
    main = [decision for decision in decisions if decision.choice not in _ONE_BY_ONE]
    reasons = [f"{decision.reason} {_alternatives(decision)}".strip() for decision in main]
    columns = _columns(main, "subject", "choice")
    yield Table("What was decided", columns, remarks=reasons, source="audit.json")
    for choice, title in _ONE_BY_ONE.items():
        if repeated := [decision for decision in decisions if decision.choice == choice]:
            yield Table(
                title, _columns(repeated, "subject", "reason"), source="audit.json", aside=True
            )


def _filled(settings: dict[str, Any]) -> dict[str, Any]:
    """Keep the settings that have a value."""
    return {key: value for key, value in settings.items() if value not in (None, [], {})}


def _shown(value: Any) -> str:
    """Write a setting's value on one line, much as a config would have it."""
    if isinstance(value, dict):
        pairs = listed(f"{key}: {_shown(part)}" for key, part in _filled(value).items())
        return str(value["name"]) if list(value) == ["name"] else f"{{{pairs}}}"
    if isinstance(value, list):
        return f"[{listed(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _settings(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Yield the key and the text of each setting that has a value.

    The top-level sections are opened up into dotted keys, such as `budget.cv`.
    """
    for key, value in _filled(section).items():
        if isinstance(value, dict) and not prefix:
            yield from _settings(value, f"{key}.")
        elif not isinstance(value, dict) or _filled(value):
            yield prefix + key, _shown(value)


def _pairs(title: str, headings: tuple[str, str], pairs: dict[str, str], aside: bool) -> Table:
    """Build a table of two columns from the keys and the values of `pairs`."""
    columns = [Column(headings[0], pairs.keys()), Column(headings[1], pairs.values())]
    return Table(title, columns, source="audit.json", aside=aside)


def provenance_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Provenance": the seed, the inputs, the settings and the versions."""
    audit = answer.results.trail
    yield (
        f"The seed is {audit.seed}. The same inputs, settings and versions give the same "
        "results. audit.json has the hash of every table, and “stratlib verify” checks them."
    )
    inputs = {file.path: file.sha256 for file in audit.inputs}
    yield _pairs("Inputs", ("File", "SHA-256"), inputs, aside=False)
    design = dict(audit.settings["design"])
    if not answer.results.kind.allocates:
        del design["allocation"], design["selection"]
    settings = dict(_settings(design | {"dataset": audit.settings["dataset"]}))
    yield _pairs("Settings, with their defaults", ("Key", "Value"), settings, aside=True)
    yield _pairs("Versions", ("Software", "Version"), audit.versions, aside=True)

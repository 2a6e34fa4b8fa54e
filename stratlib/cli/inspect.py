"""The commands that question finished results: `verify`, `explain` and `diff`."""

import json
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from stratlib.audit import subsamples
from stratlib.audit import verify as verifying
from stratlib.cli.output import out, progress_bar
from stratlib.config.loader import load_config
from stratlib.jobs.launch import running
from stratlib.jobs.plan import JobPlan
from stratlib.results.design_results import read_manifest
from stratlib.results.layout import SUBSAMPLES
from stratlib.wording import counted

Results = Annotated[Path, Argument(help="A results folder, or a run in its history/.")]
DesignName = Annotated[str, Argument(help="The design's name.")]


def _replay(results: Path, data: Path | None, cores: int | None) -> list[str]:
    """Run the stored settings again in a scratch folder, and list what was not reproduced."""
    folder = data or verifying.config_folder(results)
    if faults := verifying.input_faults(results, folder):
        return faults
    with tempfile.TemporaryDirectory(prefix="stratlib-replay-") as scratch:
        config = Path(scratch, "config.yaml")
        settings = verifying.replay_config(results, folder)
        config.write_text(json.dumps(settings, indent=1, ensure_ascii=False), encoding="utf-8")
        plan = JobPlan(load_config(config), Path(scratch, "results"))
        with progress_bar() as watch, running(plan, cores, watch=watch):
            faults, compared = verifying.replay_faults(results, plan.results)
    if faults:
        out.print(
            "Each audit.json lists the versions that the run used; compare them with today's."
        )
    else:
        out.print(f"The replay reproduced all {compared} tables and summaries.")
    return faults


def verify(
    results: Results,
    replay: Annotated[
        bool, Option("--replay", help="Also recompute in a scratch folder, and compare.")
    ] = False,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Where the config's paths start, if moved.")
    ] = None,
    cores: Annotated[int | None, Option(min=1, metavar="N", help="For the replay.")] = None,
) -> None:
    """Find any altered or missing file. Exits with 1 if there is one."""
    faults = verifying.find_faults(results)
    if replay and not faults:
        faults = [*_replay(results, data, cores), *subsamples.unrepeated_subsamples(results)]
    for fault in faults:
        out.print(fault, style="red")
    if faults:
        raise Exit(1)
    for path in verifying.unknown_files(results):
        out.print(f"not written by any run: {path}", style="yellow")
    manifest = read_manifest(results)
    out.print(
        f"Run {manifest['run']} is whole: its {len(manifest['files'])} files have their hashes."
    )
    if (results / SUBSAMPLES).is_dir() and (kept := subsamples.recorded(results)):
        redrawn = ", drawn again" if replay else ""
        out.print(f"So do those of {counted(len(kept), 'subsample')}{redrawn}.")


def explain(
    results: Results,
    design: DesignName,
    unit: Annotated[str, Argument(metavar="ID", help="The id of a unit or a PSU.")],
) -> None:
    """Tell one unit's story, from its input row to its weight."""
    from stratlib.audit.explain import explain as story

    out.print("\n".join(story(results, design, unit)))


def diff(results_a: Results, results_b: Results) -> None:
    """Say what changed between two runs: settings, data, strata, precision and cost."""
    from stratlib.audit.diff import diff as changes

    verifying.require_whole(results_a)
    verifying.require_whole(results_b)
    for name, lines in changes(results_a, results_b).items():
        out.print(f"{name}:" if lines else f"{name}: no change", style="bold")
        for line in lines:
            out.print(f"  {line}")

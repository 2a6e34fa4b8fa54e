"""A design's report and its workbook."""

from collections.abc import Sequence

from stratlib.report.answer import Answer
from stratlib.report.listings import fieldwork_and_psu_sheets, sample_sheet
from stratlib.report.methods_paragraph import methods_paragraph
from stratlib.report.page import PageSection, render
from stratlib.report.sections.allocation import allocation_blocks, allocation_table
from stratlib.report.sections.clusters import cluster_blocks, fieldwork_blocks
from stratlib.report.sections.models import model_blocks
from stratlib.report.sections.precision import precision_blocks, precision_sheet
from stratlib.report.sections.psu_methods import psu_method_blocks
from stratlib.report.sections.psu_strata import psu_strata_blocks
from stratlib.report.sections.record import decision_blocks, decisions_sheet, provenance_blocks
from stratlib.report.sections.selection import selection_blocks
from stratlib.report.sections.simulation import simulation_blocks
from stratlib.report.sections.strata import strata_blocks, strata_table
from stratlib.report.sections.targets import target_blocks
from stratlib.report.sections.what_ifs import what_if_blocks
from stratlib.report.tables import Table
from stratlib.report.workbook import omissions, workbook_bytes
from stratlib.results.design_results import DesignResults

SECTIONS = {
    "Targets": target_blocks,
    "Models": model_blocks,
    "PSU strata": psu_strata_blocks,
    "PSU methods": psu_method_blocks,
    "Strata": strata_blocks,
    "Allocation": allocation_blocks,
    "Takes": cluster_blocks,
    "Selection": selection_blocks,
    "Small and spare PSUs": fieldwork_blocks,
    "Precision": precision_blocks,
    "What-ifs": what_if_blocks,
    "Simulation": simulation_blocks,
    "Decisions": decision_blocks,
    "Provenance": provenance_blocks,
}
"""In the order of the page. A section that yields nothing for a design is left out."""


def _sheets(answer: Answer, sections: Sequence[PageSection]) -> list[Table]:
    """List the workbook's tables: the fixed ones, then those of the page that name a sheet."""
    results = answer.results
    tables = [
        strata_table(results),
        allocation_table(results),
        sample_sheet(results),
        *fieldwork_and_psu_sheets(results),
        precision_sheet(answer),
        decisions_sheet(answer),
        *(block for section in sections for block in section.blocks if isinstance(block, Table)),
    ]
    return list({table.sheet: table for table in tables if table.sheet}.values())


def report_files(results: DesignResults) -> dict[str, bytes]:
    """Build report.html and design.xlsx. The same results always give the same bytes."""
    answer = Answer(results)
    sections = [PageSection(title, list(blocks(answer))) for title, blocks in SECTIONS.items()]
    sections = [section for section in sections if section.blocks]
    paragraph, sheets = methods_paragraph(answer), _sheets(answer, sections)
    content = {"answer": answer, "sections": sections, "paragraph": paragraph}
    page = render("report.html", **content, omissions=omissions(sheets))
    return {"report.html": page, "design.xlsx": workbook_bytes(answer, paragraph, sheets)}

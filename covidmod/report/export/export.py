"""Writing a report's HTML, PDF and CSV files from its executed notebooks."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import TemplateError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.plumbing.cache import Cache
from covidmod.plumbing.errors import CovidmodError
from covidmod.plumbing.language import tr
from covidmod.plumbing.resources import bundled
from covidmod.report.blocks import BLOCK_MIME
from covidmod.report.chapters import Chapter
from covidmod.report.csv_files import csv_text
from covidmod.report.export import pictures
from covidmod.report.export.chapters import in_order, marked, tables_by_disease
from covidmod.report.export.document import Document
from covidmod.report.export.exporters import HtmlReportExporter, Outline, PdfReportExporter, join
from covidmod.report.export.images import picture_faults
from covidmod.report.export.key_chart import write_key_chart
from covidmod.report.export.markup import markdown_paragraphs
from covidmod.report.export.masthead import about
from covidmod.report.export.outputs import blocks_of
from covidmod.report.export.released import with_model_labels
from covidmod.report.forecast_file import write_forecasts
from covidmod.report.outline import FRONT_PAGE, NOTEBOOKS, titles_for
from covidmod.report.parts import published_tables
from covidmod.report.published import PDF, SUMMARY_PDF
from covidmod.report.remarks import remarks

_ASSESSMENT = "assessment"
_PDFS = {PDF: "report.typ.j2", SUMMARY_PDF: "summary.typ.j2"}


@dataclass(frozen=True)
class Summary:
    """What the manifest and the e-mail need from a report."""

    headline: str
    # The analyst's paragraphs, without their markup.
    assessment: list[str]
    # The front page's news, and then its warnings.
    news: list[str]
    key_table: dict[str, Any]
    warnings: list[str]
    sections: list[str]
    # The front page's warnings alone, and the texts of the picture for the e-mail.
    alerts: list[str]
    key_chart: dict[str, str] | None


class _Source(NamedTuple):
    """What each exporter starts from."""

    joined: NotebookNode
    resources: dict[str, Any]


class Export:
    """Takes notebooks as they finish, and draws their charts while the others still run."""

    def __init__(self, snapshot: Snapshot, settings: Settings) -> None:
        self.snapshot, self.settings = snapshot, settings
        is_synthetic = snapshot.contents.synthetic
        self._about = about(settings.report, snapshot.report_date, is_synthetic=is_synthetic)
        self._templates = [*filter(None, [settings.templates]), bundled("templates")]
        self._warnings: list[str] = []
        # One thread waits for the charts. The other makes the script, and at last the main PDF.
        self._drawer, self._worker = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._script = self._worker.submit(pictures.vega_script, Cache.in_store(settings.store))
        self._notebooks: dict[str, NotebookNode] = {}
        self._assessment, self._outline = new_notebook(), Outline()
        self._drawings: list[Future[None]] = []

    def add(self, name: str, notebook: NotebookNode, chapter: Chapter | None = None) -> None:
        """Take a finished notebook, which among several diseases may belong to a ``chapter``."""
        notebook = with_model_labels(notebook, chapter.settings if chapter else self.settings)
        notebook = marked(notebook, chapter) if chapter else notebook
        self._notebooks[name] = notebook
        self._warnings += picture_faults(notebook)

    def draw_early(self, cell: NotebookNode) -> None:
        """Draw a cell's charts while its notebook goes on. They are kept for :meth:`write`."""
        # Any fault is met again there, if the cell is part of the report.
        self._drawings.append(self._drawer.submit(_draw_figures, cell))

    def assess(self, markdown: str) -> None:
        """Put the analyst's assessment on the front page, as text in which nothing is run."""
        block = {"type": "markdown", "name": _ASSESSMENT, "text": markdown}
        shown = new_code_cell(
            "assessment", outputs=[new_output("display_data", {BLOCK_MIME: block})]
        )
        heading = new_markdown_cell(f"## {FRONT_PAGE}\n### {tr('Vurdering')}")
        self._assessment = new_notebook(cells=[heading, shown] if markdown else [])

    def close(self) -> None:
        """Stop drawing."""
        for pool in (self._drawer, self._worker):
            pool.shutdown(cancel_futures=True)

    def write(self, folder: Path, chapters: Sequence[Chapter] = ()) -> Summary:
        """Write the files. A report on several diseases holds the ``chapters``, and no others."""
        order = [*NOTEBOOKS, *sorted(self._notebooks.keys() - set(NOTEBOOKS))]
        try:
            # The last charts are still being drawn, on another core.
            failures = self._write_tables(folder, chapters)
            notes = [] if chapters else remarks(self.snapshot, self.settings.forecast.holidays)
            wait(self._drawings)
            source = self._source(in_order(order, chapters) if chapters else order)
            # Typesetting the whole report takes as long as all the rest.
            pdf = self._worker.submit(self._write_pdf, folder / PDF, source)
            document = self._write_html(folder / "rapport.html", source)
            key_chart = self._drawer.submit(write_key_chart, document, folder)
            self._write_pdf(folder / SUMMARY_PDF, source)
            for block in (*document.blocks("figure"), *document.blocks("table")):
                if block["csv"]:
                    # With the byte-order mark, Excel shows the Norwegian headings right.
                    _write(folder / "figures" / block["file"], "\ufeff" + block["csv"])
            pdf.result()
            key_chart_texts = key_chart.result()
        except TemplateError as error:
            place = getattr(error, "filename", None) or self._templates[0]
            raise CovidmodError(f"{place}: the template is faulty: {error}. Mend it.") from error
        finally:
            self.close()

        news = _named(document, "bullets", "news")
        front = [block for part in document.front for block in part.blocks]
        alerts = [
            f"{block['lead']} {block['text']}".strip()
            for block in front
            if block.get("style") == "warning"
        ]
        key_table = _named(document, "table", "nokkeltall")
        return Summary(
            headline=next((b["text"] for b in front if b.get("style") == "headline"), ""),
            assessment=markdown_paragraphs(
                _named(document, "markdown", _ASSESSMENT).get("text", "")
            ),
            news=[*news.get("entries", []), *alerts],
            key_table={key: key_table.get(key, []) for key in ("columns", "rows")},
            warnings=[*(note.english for note in notes), *failures, *dict.fromkeys(self._warnings)],
            sections=[section.title for section in document.sections],
            alerts=alerts,
            key_chart=key_chart_texts,
        )

    def _write_tables(self, folder: Path, chapters: Sequence[Chapter]) -> list[str]:
        """Write the tables that the notebooks saved, and return the warnings among them."""
        tables = (
            tables_by_disease(folder, chapters)
            if chapters
            else published_tables(folder, self.snapshot, self.settings)
        )
        if "forecasts" not in tables:
            raise CovidmodError(
                "No notebook saved a forecast. forecast.ipynb must call "
                'save_table(folder, "forecasts", forecast.table()).'
            )
        warnings = tables.pop("warnings", pd.DataFrame({"warning": []}))["warning"].tolist()
        write_forecasts(folder, tables.pop("forecasts"), self.settings.report.forecasts_format)
        for name, table in tables.items():
            _write(folder / f"{name}.csv", csv_text(table))
        return warnings

    def _source(self, order: list[str]) -> _Source:
        resources = {
            "about": self._about,
            "vega": self._script.result(),
            "titles": titles_for(self.snapshot),
        }
        notebooks = {name: self._notebooks[name] for name in order if name in self._notebooks}
        return _Source(join(notebooks | {f"/{_ASSESSMENT}": self._assessment}), resources)

    def _write_html(self, path: Path, source: _Source) -> Document:
        exporter = HtmlReportExporter(self._templates, self._outline)
        html, made = exporter.from_notebook_node(*source)
        _write(path, html)
        document: Document = made["document"]
        return document

    def _write_pdf(self, path: Path, source: _Source) -> None:
        exporter = PdfReportExporter(self._templates, self._outline, _PDFS[path.name])
        pdf, made = exporter.from_notebook_node(*source)
        path.write_bytes(pdf)
        if cause := made.get("inaccessible"):
            self._warnings.append(
                f"{path.name} does not meet the accessibility standard PDF/UA ({cause}). If the "
                "workspace has its own templates, run covidmod upgrade."
            )


def _draw_figures(cell: NotebookNode) -> None:
    for block in blocks_of(cell):
        if block["type"] == "figure":
            pictures.draw(block)


def _named(document: Document, kind: str, name: str) -> dict[str, Any]:
    return next((block for block in document.blocks(kind) if block.get("name") == name), {})


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")

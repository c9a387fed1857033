"""The two nbconvert exporters. Both fill a template from the notebooks, joined as one."""

import base64
import json
import threading
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
import typst
from nbconvert.exporters.templateexporter import TemplateExporter
from nbconvert.preprocessors.base import Preprocessor
from nbformat import NotebookNode
from traitlets import default

from covidmod.plumbing.errors import CovidmodError
from covidmod.plumbing.templating import template_globals
from covidmod.report.export import markup
from covidmod.report.export.converter import FONT_FOLDER
from covidmod.report.export.document import Document, assemble, parts_of
from covidmod.report.export.outputs import compact
from covidmod.report.export.pictures import draw


def join(notebooks: Mapping[str, NotebookNode]) -> NotebookNode:
    """Several notebooks as one, in which each cell knows where it came from."""
    joined = nbformat.v4.new_notebook()
    for name, notebook in notebooks.items():
        for cell in notebook.cells:
            own: dict[str, Any] = {
                "id": f"c{len(joined.cells)}",
                "metadata": {**cell.metadata, "notebook": name},
            }
            if cell.cell_type == "code":
                own["outputs"] = compact(cell.outputs)
            joined.cells.append(nbformat.from_dict({**cell, **own}))
    return joined


class Outline(Preprocessor):
    """Turns the cells into numbered sections with drawn figures: the resource ``document``.

    A report's exporters share one, so that this is done only once.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._document: Document | None = None

    def preprocess(
        self, nb: NotebookNode, resources: dict[str, Any]
    ) -> tuple[NotebookNode, dict[str, Any]]:
        with self._lock:
            self._document = self._document or _drawn_document(nb, resources.get("titles", {}))
        resources["document"] = self._document
        return nb, resources


def _drawn_document(notebook: NotebookNode, titles: dict[str, str]) -> Document:
    notebooks = groupby(notebook.cells, lambda cell: cell.metadata.get("notebook", ""))
    parts = [part for name, cells in notebooks for part in parts_of(name, cells)]
    document = assemble(parts, titles)
    for figure in document.blocks("figure"):
        draw(figure)
    return document


class _ReportExporter(TemplateExporter):
    """Looks for templates in the given folders alone: nbconvert's own load scripts from a CDN."""

    def __init__(self, template_file: str, folders: list[Path], outline: Outline) -> None:
        super().__init__(template_file=template_file, template_paths=[str(f) for f in folders])
        self.register_preprocessor(outline, enabled=True)
        self.environment.globals |= template_globals()

    @default("default_preprocessors")
    def _no_preprocessors(self) -> list[str]:
        return []

    def _get_conf(self) -> dict[str, Any]:
        return {}

    def _validate_preprocessor(self, *_: object) -> None:
        """The notebooks were validated when they were read, and ``Outline`` changes no cell."""


class HtmlReportExporter(_ReportExporter):
    """One file that holds its own scripts, fonts and data."""

    output_mimetype = "text/html"

    def __init__(self, folders: list[Path], outline: Outline) -> None:
        super().__init__("report.html.j2", folders, outline)

    def default_filters(self) -> Iterator[tuple[str, Any]]:
        yield from super().default_filters()
        yield "plain", markup.html_text
        yield "sentence", markup.html_sentence
        yield "markdown", markup.markdown_html
        yield "base64", lambda text: _base64(text.encode())
        yield "script_json", lambda value: json.dumps(value).replace("<", "\\u003c")
        yield "font", lambda name: _base64((FONT_FOLDER / name).read_bytes())


class PdfReportExporter(_ReportExporter):
    """Typst source from the template, compiled in this process as PDF/UA.

    If a template or a picture cannot meet that standard, the PDF is made without it, and the
    resource ``inaccessible`` says why.
    """

    output_mimetype = "application/pdf"

    def __init__(self, folders: list[Path], outline: Outline, template_file: str) -> None:
        super().__init__(template_file, folders, outline)
        self.root = folders[0]

    def default_filters(self) -> Iterator[tuple[str, Any]]:
        yield from super().default_filters()
        yield "plain", markup.typst_string
        yield "markdown", markup.markdown_typst
        yield "byte_list", lambda text: f"({','.join(map(str, base64.b64decode(text)))},)"

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: dict[str, Any] | None = None, **kw: Any
    ) -> tuple[bytes, dict[str, Any]]:
        source, resources = super().from_notebook_node(nb, resources, **kw)
        try:
            return self._compile(source, ["ua-1"]), resources
        except typst.TypstError as error:
            resources["inaccessible"] = str(error).splitlines()[0]
        try:
            return self._compile(source, []), resources
        except typst.TypstError as error:
            raise CovidmodError(f"{self.template_file} gives no PDF: {error}") from error

    def _compile(self, source: str, standards: Any) -> bytes:
        # Its stubs want the source and the root to be of one type.
        root: Any = self.root
        fonts = report_fonts()
        return typst.compile(source.encode(), root=root, font_paths=fonts, pdf_standards=standards)


def report_fonts() -> typst.Fonts:
    """Return the fonts that come with covidmod, so that a report looks the same everywhere."""
    return typst.Fonts(include_system_fonts=False, font_paths=[FONT_FOLDER])


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()

"""A cell's outputs as blocks. Besides covidmod's own, what an analyst's cell shows is accepted."""

import json
import re
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from covidmod.plumbing.language import tr
from covidmod.report.blocks import BLOCK_MIME, PREVIEW, Table
from covidmod.report.charts.theme import theme
from covidmod.report.export.images import Image

Content = dict[str, Any]

# Where the specification starts in the script that Altair shows by default.
_ALTAIR_SCRIPT = re.compile(r"\}\)\((?=\{\")")
_IMAGES = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpeg"}


def blocks_of(cell: NotebookNode) -> list[Content]:
    """A chart or table that is not covidmod's takes its caption from the cell's metadata."""
    caption = str(cell.metadata.get("caption", ""))
    blocks = (_block(output, caption) for output in cell.outputs)
    return [block for block in blocks if block]


def compact(outputs: list[NotebookNode]) -> list[Content]:
    """Outputs that give the same blocks, but are quick to copy, as nbconvert does many times."""
    kept: list[Content] = []
    for output in outputs:
        if block := output.get("data", {}).get(BLOCK_MIME):
            kept.append({**output, "data": {BLOCK_MIME: json.dumps(block)}})
        elif not output.get("metadata", {}).get(PREVIEW):
            kept.append(output)
    return kept


def _block(output: NotebookNode, caption: str) -> Content | None:
    if output.output_type == "stream":
        return {"type": "code", "text": output.text.rstrip()} if output.name == "stdout" else None
    data = output.get("data", {})
    if BLOCK_MIME in data:
        block = data[BLOCK_MIME]
        return dict(json.loads(block if isinstance(block, str) else json.dumps(block)))
    if output.get("metadata", {}).get(PREVIEW):
        return None
    if spec := _chart(data):
        spec["config"] = spec.get("config", {}) | theme()
        return _figure(caption, {"title": "", "spec": spec})
    for mime, image_format in _IMAGES.items():
        if mime in data:
            return _figure(caption, {"title": "", "image": data[mime], "format": image_format})
    if "text/markdown" in data:
        return {"type": "markdown", "text": data["text/markdown"]}
    if (rows := _table(data.get("text/html", ""))) is not None:
        return Table("tabell", caption, rows).content()
    return {"type": "code", "text": data["text/plain"]} if data.get("text/plain") else None


def _chart(data: dict[str, Any]) -> Content | None:
    for mime, value in data.items():
        if mime.startswith("application/vnd.vegalite."):
            return dict(json.loads(json.dumps(value)))
    html = data.get("text/html", "")
    if "altair-viz" in html and (start := _ALTAIR_SCRIPT.search(html)):
        return dict(json.JSONDecoder().raw_decode(html, start.end())[0])
    return None


def picture_block(description: str, image: Image) -> Content:
    """A picture from a Markdown cell, whose description is also its caption."""
    return _figure(description, image.panel())


def _figure(caption: str, panel: Content) -> Content:
    common = {"type": "figure", "name": "", "columns": 1, "legend": [], "csv": ""}
    return common | {"caption": caption, "alt": caption or tr("Figur"), "panels": [panel]}


def _table(html: str) -> pd.DataFrame | None:
    """A data frame's HTML as rows of text, with merged cells written out."""
    if "<table" not in html:
        return None
    # It is slow to import, and only an analyst's own tables need it.
    from bs4 import BeautifulSoup

    table = BeautifulSoup(html, "html.parser").find("table")
    if table is None:
        return None
    rows = [
        [
            cell.get_text(strip=True)
            for cell in row.find_all(["th", "td"])
            for _ in range(int(str(cell.get("colspan", "1"))))
        ]
        for row in table.find_all("tr")
    ]
    width = max(map(len, rows), default=0)
    rows = [[""] * (width - len(row)) + row for row in rows]
    heads = max(len(table.select("thead tr")), 1)
    columns = [" ".join(filter(None, parts)) for parts in zip(*rows[:heads], strict=True)]
    return pd.DataFrame(rows[heads:], columns=columns) if rows else None

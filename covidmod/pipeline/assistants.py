"""Kernels that replay the track record on all cores, before the notebooks that need it start.

Left to themselves, the notebooks of a first run would replay three months on one core, and would
fit many of the dates twice. The assistants only fill the cache, so the report is the same whether
they work, fail or are stopped.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from covidmod.pipeline.kernels import Kernels
from covidmod.pipeline.notebooks import executing
from covidmod.pipeline.parameters import KERNELSPEC
from covidmod.plumbing.cache import Cache
from covidmod.plumbing.days import date_of, day_number
from covidmod.plumbing.resources import available_cores
from covidmod.report.chapters import Chapter

_MOST_ASSISTANTS = 4
# Whether the cache is cold is judged by the data of one earlier date, which moves on this often.
_DAYS_BETWEEN_CHECKS = 56
_CELL = """
from covidmod.evaluation.track_record import replay_ahead
from covidmod.report.inputs import open_inputs

replay_ahead(*open_inputs(), part={part}, parts={parts})
"""


def uses_track_record(notebook: NotebookNode) -> bool:
    return any("track_record(snapshot" in cell.source for cell in notebook.cells)


def replay_first(
    report: Path, chapters: Mapping[Path, Chapter], kernels: Kernels, seconds: float
) -> None:
    """Replay for the chapters whose cache seems cold, for at most so many seconds.

    The chapters are given by the folders, within ``report``, that hold their inputs.
    """
    cold = [folder for folder, chapter in chapters.items() if _is_first_time(chapter)]
    parts = max(min(available_cores(), _MOST_ASSISTANTS) // max(len(cold), 1), 1)
    notebooks = {
        (folder / f".assistant{part}").as_posix(): _notebook(part, parts)
        for folder in cold
        for part in range(parts)
    }
    try:
        # Their failures go unheard, since the notebooks will meet them again and can explain them.
        with executing(notebooks, report, kernels, seconds, failures=[]) as finished:
            list(finished)
    finally:
        for name in notebooks:
            with suppress(OSError):
                (report / f"{name}.ipynb").unlink()


def _is_first_time(chapter: Chapter) -> bool:
    """Whether this is the first run with this code, these settings and this past.

    The answer is noted in the cache, so that it goes away together with the replays.
    """
    snapshot, settings = chapter.snapshot, chapter.settings
    today = day_number(snapshot.report_date)
    earlier = snapshot.rewind(date_of(today - today % _DAYS_BETWEEN_CHECKS - 1))
    key = ("assisted", earlier.contents.fingerprint(), settings.seed, settings.forecast)
    return Cache(settings.store / "cache").is_new(key)


def _notebook(part: int, parts: int) -> NotebookNode:
    source = _CELL.format(part=part, parts=parts)
    cell = new_code_cell(source, metadata={"tags": [], "papermill": {}})
    return new_notebook(cells=[cell], metadata={"kernelspec": KERNELSPEC, "papermill": {}})

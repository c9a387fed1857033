"""Kernels that replay the track record on all cores, with a head start on the notebooks.

Left to themselves, the notebooks of a first run would replay three months on one core, and would
fit many of the dates twice. The assistants only fill the cache, so the report is the same whether
they work, fail or are stopped.
"""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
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
_HEAD_START = """
from covidmod.evaluation.track_record import replay_ahead
from covidmod.report.inputs import open_inputs

inputs = open_inputs()
replay_ahead(*inputs, part={part}, parts={parts}, learning=True)
"""
_THE_REST = "replay_ahead(*inputs, part={part}, parts={parts}, learning=False)"


def uses_track_record(notebook: NotebookNode) -> bool:
    return any("track_record(snapshot" in cell.source for cell in notebook.cells)


@contextmanager
def assisting(
    report: Path, chapters: Mapping[Path, Chapter], kernels: Kernels, seconds: float
) -> Iterator[None]:
    """Replay for the chapters whose cache seems cold, until the end of the block.

    The block begins when the first assistant has done its share of the dates that the ensemble
    learns from, or after so many ``seconds``. The chapters are given by the folders, within
    ``report``, that hold their inputs.
    """
    cold = [folder for folder, chapter in chapters.items() if _is_first_time(chapter)]
    parts = max(min(available_cores(), _MOST_ASSISTANTS) // max(len(cold), 1), 1)
    notebooks = {
        (folder / f".assistant{part}").as_posix(): _notebook(part, parts)
        for folder in cold
        for part in range(parts)
    }
    is_ahead = threading.Event()

    def watch(finished: Iterator[str]) -> None:
        """If the kernels die, no cell ends. The notebooks will meet the fault and explain it."""
        with suppress(Exception):
            list(finished)
        is_ahead.set()

    try:
        with executing(notebooks, report, kernels, seconds, [], lambda _: is_ahead.set()) as ends:
            threading.Thread(target=watch, args=[ends], daemon=True).start()
            is_ahead.wait()
            yield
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
    return Cache.in_store(settings.store).is_new(key)


def _notebook(part: int, parts: int) -> NotebookNode:
    sources = (source.format(part=part, parts=parts) for source in (_HEAD_START, _THE_REST))
    cells = [new_code_cell(source, metadata={"tags": [], "papermill": {}}) for source in sources]
    return new_notebook(cells=cells, metadata={"kernelspec": KERNELSPEC, "papermill": {}})

"""Running a report's notebooks, and drawing each one's charts while the others still run."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode

from covidmod.config import Settings
from covidmod.pipeline.assistants import assisting, uses_track_record
from covidmod.pipeline.kernels import Kernels
from covidmod.pipeline.notebooks import NotebookFailure, executing
from covidmod.plumbing.progress import progress
from covidmod.report.assessment import read_assessment
from covidmod.report.chapters import HANDOVER, Absent, Chapter, save_overview
from covidmod.report.export import Export, Summary
from covidmod.report.outline import OVERVIEW
from covidmod.report.parts import take_tables


class Rendered(NamedTuple):
    summary: Summary
    # The diseases that made it into the report, and those that did not.
    chapters: list[Chapter]
    absent: list[Absent]


class Renderer:
    """Fills ``folder`` with a report. The notebooks are named by their paths within it."""

    def __init__(
        self,
        name: str,
        folder: Path,
        notebooks: Mapping[str, NotebookNode],
        settings: Settings,
        kernels: Kernels,
    ) -> None:
        self._name, self._folder, self._notebooks = name, folder, notebooks
        self._settings, self._kernels = settings, kernels

    def one(self, chapter: Chapter) -> Rendered:
        """The report on one disease."""
        with (
            progress(self._name, len(self._notebooks) + 1) as advance,
            closing(self._export(chapter)) as export,
        ):
            self._run(dict.fromkeys(self._notebooks), export, advance, only=chapter)
            summary = export.write(self._folder)
            advance("HTML and PDF")
        return Rendered(summary, [chapter], [])

    def several(self, chapters: Sequence[Chapter], absent: Sequence[Absent]) -> Rendered:
        """The chapters side by side, and then the overview of those that did not fail."""
        owners = {
            name: chapter
            for chapter in chapters
            for name in self._notebooks
            if Path(name).parent == chapter.folder
        }
        failures: list[NotebookFailure] = []
        try:
            with (
                progress(self._name, len(self._notebooks) + 1) as advance,
                closing(self._export(chapters[0])) as export,
            ):
                self._run(owners, export, advance, failures)
                failed = {owners[failure.name]: failure for failure in failures}
                kept = [chapter for chapter in chapters if chapter not in failed]
                if not kept:
                    raise failures[0]
                absent = [*absent, *(self._dropped(*pair) for pair in failed.items())]
                save_overview(self._folder, self._settings, kept, absent)
                self._run({OVERVIEW: None}, export, advance)
                summary = export.write(self._folder, kept)
                advance("HTML and PDF")
        finally:
            for chapter in chapters:
                (self._folder / chapter.folder / HANDOVER).unlink(missing_ok=True)
        return Rendered(summary, kept, absent)

    def _export(self, chapter: Chapter) -> Export:
        """Prepare the export now, so that a bad assessment or logo is found before any run."""
        settings = self._settings
        assessment = read_assessment(settings.assessments, self._name, settings.report.language)
        export = Export(chapter.snapshot, settings)
        export.assess(assessment)
        return export

    def _run(
        self,
        owners: Mapping[str, Chapter | None],
        export: Export,
        advance: Callable[[str], None],
        failures: list[NotebookFailure] | None = None,
        only: Chapter | None = None,
    ) -> None:
        """Run the notebooks that ``owners`` name. ``only`` is the chapter if there is but one."""
        notebooks = {name: self._notebooks[name] for name in owners}
        deadline, started = self._settings.run.deadline, time.monotonic()
        replaying = {
            Path(name).parent: chapter
            for name, owner in owners.items()
            if (chapter := owner or only) and uses_track_record(notebooks[name])
        }
        with (
            # If a model hangs, the notebooks must still have the time to reach it and be named.
            assisting(self._folder, replaying, self._kernels, deadline / 2),
            executing(
                notebooks,
                self._folder,
                self._kernels,
                deadline,
                failures,
                export.draw_early,
                started,
            ) as finished,
        ):
            for name in finished:
                export.add(name, notebooks[name], owners[name])
                advance(f"{name}.ipynb")

    def _dropped(self, chapter: Chapter, failure: NotebookFailure) -> Absent:
        """Leave out a disease whose notebook failed.

        Its notebooks stay in the report's folder to be examined, but its tables are removed.
        """
        take_tables(self._folder / chapter.folder)
        return Absent(chapter.name, chapter.label, "computing", str(failure))

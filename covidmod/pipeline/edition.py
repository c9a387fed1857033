"""One report, from the archives to its published folder."""

import datetime as dt
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from covidmod.config import Settings
from covidmod.data.version_store import VersionStore
from covidmod.data.versions import store_version
from covidmod.pipeline.kernels import Kernels
from covidmod.pipeline.manifest import write_manifest
from covidmod.pipeline.material import Material
from covidmod.pipeline.memory import release_memory
from covidmod.pipeline.neighbours import refuse_another_disease
from covidmod.pipeline.notebooks import NotebookFailure
from covidmod.pipeline.parameters import parameterised
from covidmod.pipeline.publishing import Draft
from covidmod.pipeline.rendering import Renderer
from covidmod.plumbing.cache import Cache
from covidmod.plumbing.errors import CovidmodError, InputError
from covidmod.plumbing.progress import say
from covidmod.report.chapters import Absent, Chapter
from covidmod.report.inputs import FOLDER, save_inputs
from covidmod.report.outline import OVERVIEW, chapter_notebooks, notebooks_for, overview_notebook
from covidmod.report.stored_series import remove_unpacked


class Publisher:
    """Makes the reports on ``material``, in the folder of reports that ``settings`` name."""

    def __init__(self, material: Material, settings: Settings) -> None:
        self._material, self._settings = material, settings

    def folder(self, report_date: dt.date) -> Path:
        return self._settings.out / f"{report_date}{self._material.suffix}"

    def publish(self, report_date: dt.date, kernels: Kernels) -> Path:
        """Make the report and publish it, or leave all as it was. The caller holds the lock."""
        material = self._material
        chapters, absent = material.on(report_date)
        draft = Draft(self._settings, self.folder(report_date).name)
        if material.data and not material.is_synthetic:
            refuse_another_disease(draft.target, material.labels, material.data)
        try:
            with draft.making(material.is_synthetic, material.is_translation):
                self._write(draft, chapters, absent, kernels)
                # Before the report, so that no report exists whose data have not been kept.
                for source in () if material.is_translation else material.sources.values():
                    if data := source.settings.data:
                        store = VersionStore(source.settings.store, data)
                        store_version(source.whole, store, report_date)
                release_memory()
        except OSError as error:
            place = error.filename or self._settings.out
            raise CovidmodError(
                f"{place}: {error.strerror or error}.\nNothing was published. Mend it and rerun."
            ) from error
        for chapter in chapters:
            Cache.in_store(chapter.settings.store).prune()
        return draft.target

    def _write(
        self, draft: Draft, chapters: list[Chapter], absent: list[Absent], kernels: Kernels
    ) -> None:
        material, report_date = self._material, chapters[0].snapshot.report_date
        paths = self._notebooks(chapters)
        parameters = {"folder": ".", "report_date": report_date.isoformat()}
        notebooks = {name: parameterised(path, parameters) for name, path in paths.items()}
        renderer = Renderer(draft.target.name, draft.folder, notebooks, material.settings, kernels)
        try:
            with self._inputs_in(draft.folder, chapters):
                made = (
                    renderer.several(chapters, absent)
                    if material.is_several
                    else renderer.one(chapters[0])
                )
        except CovidmodError as failure:
            kept = draft.keep_as_failed()
            if isinstance(failure, NotebookFailure):
                kept /= f"{failure.name}.ipynb"
            raise (InputError if failure.exit_status == InputError.exit_status else CovidmodError)(
                f"{failure}\nNothing was published. What was made is kept in {kept}"
            ) from None
        for warning in write_manifest(draft.folder, made, material, list(paths.values())):
            say(f"Warning: {warning}")

    @contextmanager
    def _inputs_in(self, report: Path, chapters: list[Chapter]) -> Iterator[None]:
        """Save what the notebooks start from, for a block that runs them."""
        with ExitStack() as afterwards:
            for chapter in chapters:
                source, date = self._material.sources[chapter.name], chapter.snapshot.report_date
                folder = report / chapter.folder if self._material.is_several else report
                afterwards.callback(remove_unpacked, folder / FOLDER)
                save_inputs(
                    folder,
                    source.whole,
                    date,
                    source.whole_settings,
                    source.location,
                    unpacked=True,
                )
            release_memory()
            yield
        release_memory()

    def _notebooks(self, chapters: list[Chapter]) -> dict[str, Path]:
        """Each notebook's file, by its place in the report's folder."""
        own = self._settings.notebooks
        if not self._material.is_several:
            return {path.stem: path for path in notebooks_for(chapters[0].snapshot, own)}
        return {
            (chapter.folder / path.stem).as_posix(): path
            for chapter in chapters
            for path in chapter_notebooks(own)
        } | {OVERVIEW: overview_notebook(own)}

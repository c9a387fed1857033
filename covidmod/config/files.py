"""``[files.NAME]``: where an input is, and how to read it."""

from typing import Literal

from pydantic import Field

from covidmod.config.section import Section

Gaps = Literal["unknown", "zero", "carried"]


class FileSettings(Section):
    file: str | None = None
    # From covidmod's name for a column to the file's.
    columns: dict[str, str] = Field(default_factory=dict)
    date_order: Literal["day-first", "month-first"] | None = None
    gaps: Gaps = "unknown"
    incomplete_days: int | None = Field(default=None, ge=0, le=14)


class InputFiles(Section):
    cases: FileSettings = FileSettings()
    admissions: FileSettings = FileSettings()
    beds: FileSettings = FileSettings()
    registered: FileSettings = FileSettings()
    vaccination: FileSettings = FileSettings()
    locations: FileSettings = FileSettings()
    events: FileSettings = FileSettings()
    linelist: FileSettings = FileSettings()

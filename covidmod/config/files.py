"""``[files.NAME]``: where an input is, and how to read it."""

from typing import Literal

from pydantic import Field

from covidmod.config.section import Section

Gaps = Literal["unknown", "zero", "carried"]
DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[",", "."]


class FileSettings(Section):
    """What can be said of any table."""

    file: str | None = Field(default=None, min_length=1)
    sheet: str | None = None
    # From covidmod's name for a column to the file's.
    columns: dict[str, str] = Field(default_factory=dict)
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


class DatedSettings(FileSettings):
    # The newest days to treat as unknown until versions show how complete they are.
    incomplete_days: int | None = Field(default=None, ge=0, le=14)


class CountSettings(DatedSettings):
    # Without it, counts are daily, and are refused if they look like running or weekly totals.
    values: Literal["daily", "cumulative"] | None = None
    gaps: Gaps = "unknown"


class BedSettings(DatedSettings):
    gaps: Literal["unknown", "zero"] = "unknown"


class VaccinationSettings(DatedSettings):
    values: Literal["share", "percent"] = "share"


class InputFiles(Section):
    cases: CountSettings = CountSettings()
    admissions: CountSettings = CountSettings()
    beds: BedSettings = BedSettings()
    registered: CountSettings = CountSettings()
    vaccination: VaccinationSettings = VaccinationSettings()
    locations: FileSettings = FileSettings()
    events: FileSettings = FileSettings()
    linelist: DatedSettings = DatedSettings()

"""All settings, each with its default."""

from pathlib import Path

from pydantic import Field

from covidmod.config.files import InputFiles
from covidmod.config.forecast import ForecastSettings
from covidmod.config.operation import MailSettings, RunSettings
from covidmod.config.privacy import PrivacySettings
from covidmod.config.regions import RegionSettings
from covidmod.config.report import ReportSettings
from covidmod.config.scenarios import Scenario
from covidmod.config.section import Section


class Settings(Section):
    """The contents of ``covidmod.toml``. Without ``data``, the epidemic is synthetic."""

    data: Path | None = None
    out: Path = Path("reports")
    # Folders whose files replace, or add to, the built-in ones of the same name.
    notebooks: Path | None = None
    templates: Path | None = None
    seed: int = Field(default=1, ge=0)

    report: ReportSettings = ReportSettings()
    forecast: ForecastSettings = ForecastSettings()
    files: InputFiles = InputFiles()
    privacy: PrivacySettings = PrivacySettings()
    regions: RegionSettings = RegionSettings()
    scenarios: tuple[Scenario, ...] = ()
    mail: MailSettings = MailSettings()
    run: RunSettings = RunSettings()

    @property
    def store(self) -> Path:
        """Where what must last is kept: forecast record, data versions and mail ledger."""
        return self.out / "store"

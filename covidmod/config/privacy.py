"""``[privacy]``: what may be shown from a line list."""

from pydantic import Field

from covidmod.config.section import Section


class PrivacySettings(Section):
    # Observed counts from 1 up to, but not including, this are suppressed.
    smallest_count: int = Field(default=5, ge=1)

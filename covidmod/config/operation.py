"""``[mail]`` and ``[run]``: sending the report, and running unattended."""

from typing import Literal

from pydantic import Field

from covidmod.config.section import Section


class MailSettings(Section):
    host: str = ""
    port: int | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    username: str = ""
    sender: str = ""
    recipients: tuple[str, ...] = ()


class RunSettings(Section):
    # Seconds that the notebooks may take together.
    deadline: float = Field(default=1800, gt=0)

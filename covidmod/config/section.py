"""What all groups of settings have in common."""

import datetime as dt
from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """Immutable settings that refuse names they do not know."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_lookalikes(cls, value: Any, info: ValidationInfo) -> Any:
        """Left alone, true would pass for the number 1, and a number for a date in 1970."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        kinds = (annotation, *get_args(annotation))
        if isinstance(value, bool) and (int in kinds or float in kinds):
            raise ValueError("give a number, not true or false")
        if dt.date in kinds and str(value).replace(".", "", 1).isdecimal():
            raise ValueError("give a date such as 2022-01-28")
        return value

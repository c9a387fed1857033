"""What all groups of settings have in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable settings that refuse names they do not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

"""The areas that series belong to."""

from dataclasses import dataclass

TOTAL = "total"


@dataclass(frozen=True)
class Location:
    """An area below the main one.

    ``kind`` is county, municipality, health_region, trust or, when the input does not tell, area.
    """

    code: str
    name: str
    population: float | None = None
    parent: str = TOTAL
    kind: str = "area"
    # The codes of the counties whose people a health region's hospitals serve.
    serves: tuple[str, ...] = ()

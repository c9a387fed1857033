"""The invented country: its places and its people."""

import numpy as np
import pandas as pd

from covidmod.data.locations import TOTAL, Location

# Health region → county → municipality → inhabitants.
_MAP = {
    "Kystland": {
        "Havmark": {"Storhavn": 520_000, "Måkenes": 96_000, "Tarevik": 31_000, "Skarvøy": 4_200},
        "Fjordrike": {"Bølgestad": 265_000, "Lunefjord": 74_000, "Naustbø": 18_500},
    },
    "Midtland": {
        "Åkerland": {"Kornby": 390_000, "Rugvang": 142_000, "Humlemo": 47_000, "Linåker": 9_300},
        "Skogrike": {"Tømmerstad": 210_000, "Konglemo": 58_000, "Tiurdal": 12_400},
    },
    "Høyland": {
        "Fjellmark": {"Vardeby": 155_000, "Rypeli": 36_000, "Brekvam": 2_600},
        "Viddeland": {"Lysheim": 98_000, "Moltemyr": 24_000, "Frostvik": 7_000},
    },
}


def _locations() -> dict[str, Location]:
    places = []
    counties = [(region, *county) for region in _MAP for county in _MAP[region].items()]
    for number, (_, county, towns) in enumerate(counties, 91):
        places.append(Location(f"county{number}", county, sum(towns.values()), TOTAL, "county"))
        places += [
            Location(f"municip{number}{i:02}", town, size, f"county{number}", "municipality")
            for i, (town, size) in enumerate(towns.items(), 1)
        ]
    for region, names in _MAP.items():
        served = tuple(place.code for place in places if place.name in names)
        places.append(Location(region, f"Helse {region}", kind="health_region", serves=served))
    return {place.code: place for place in places}


LOCATIONS = _locations()
MUNICIPALITIES = [place for place in LOCATIONS.values() if place.kind == "municipality"]
INHABITANTS = np.array([place.population for place in MUNICIPALITIES], dtype=float)


def municipalities_in(area: Location) -> list[str]:
    """The codes of the municipalities that make up an area of any kind."""
    parts = {area.code, *area.serves}
    return [town.code for town in MUNICIPALITIES if parts & {town.code, town.parent}]


CATEGORIES = {
    "age": [*(f"{age}-{age + 4}" for age in range(0, 90, 5)), "90+"],
    "sex": ["female", "male"],
    "doses": ["0", "1", "2", "3"],
    "risk_group": ["nei", "ja"],
}
# The middle of each age group, and its share of the population.
YEARS = np.arange(2.5, 95, 5)
AGE_SHARES = np.interp(YEARS, [0, 30, 55, 75, 95], [5.4, 7, 6.8, 4.6, 0.4])
AGE_SHARES /= AGE_SHARES.sum()

# One row per stratum, with each variable as its position in CATEGORIES.
STRATA = pd.MultiIndex.from_product(
    [range(len(labels)) for labels in CATEGORIES.values()], names=list(CATEGORIES)
).to_frame(index=False)

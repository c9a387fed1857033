"""What the models would have said on an earlier report date, computed once and then cached.

The ensemble's learning and the report's track records all come from here. A result is known by
the data that the model saw, the settings and the model's code, so it is never out of date.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.models.protocol import HEADLINE, Model
from covidmod.models.simulation import ModelFailure
from covidmod.plumbing.cache import Arrays
from covidmod.plumbing.errors import Inapplicable

# What to keep of a model's forecast. It must depend on its arguments alone.
Summary = Callable[[Model, Snapshot, Settings], Arrays]


def replay(
    snapshot: Snapshot, date: dt.date, models: Iterable[Model], settings: Settings, keep: Summary
) -> dict[str, Arrays | None]:
    """What ``keep`` makes of each model on ``date``, by name, or None for a model that failed.

    A model that did not apply to the data of that date is left out.
    """
    # Models that read the same data and have the same code share one entry in the cache.
    groups = defaultdict(list)
    for model in models:
        line_list = model.reads_line_list and snapshot.linelist is not None
        groups[model.needs_areas(snapshot), line_list, model.code].append(model)
    rewound: dict[tuple[bool, bool], Snapshot] = {}

    def rewind(areas: bool, line_list: bool) -> Snapshot:
        if (areas, line_list) not in rewound:
            rewound[areas, line_list] = snapshot.rewind(date, areas=areas, line_list=line_list)
        return rewound[areas, line_list]

    def fingerprint(areas: bool, line_list: bool) -> str:
        return rewind(areas, line_list).contents.fingerprint()

    def compute(group: list[Model], line_list: bool, code: str) -> Arrays:
        # Models that run on the same snapshot share their fits, and today's are made already.
        is_today = date == snapshot.report_date and not code
        has_areas = any(areas for areas, _, _ in groups)
        source = snapshot if is_today else rewind(has_areas, line_list)
        return _packed(source, group, settings, keep)

    kept: dict[str, Arrays] = defaultdict(dict)
    failed: dict[str, Arrays | None] = {}
    for (areas, line_list, code), group in groups.items():
        what = (keep.__module__, keep.__name__, [model.name for model in group], code)
        data = snapshot.remember_past(
            ("fingerprint", date, areas, line_list), partial(fingerprint, areas, line_list)
        )
        key: tuple[object, ...] = (what, date, data, settings.seed, settings.forecast)
        # In a report for one area, the ensemble comes from the main report's.
        is_inherited = snapshot.contents.area and any(model.name == HEADLINE for model in group)
        if is_inherited and (whole := rewind(areas, line_list).whole):
            key += (whole.contents.fingerprint(), snapshot.contents.area, settings.regions)
        stored = snapshot.cache.get(key, partial(compute, group, line_list, code))
        for name, values in stored.items():
            model_name, _, part = name.partition(" ")
            if part:
                kept[model_name][part] = values
            else:
                failed[model_name] = None
    for earlier in rewound.values():
        earlier.forget()
    return {**kept, **failed}


def _packed(snapshot: Snapshot, models: list[Model], settings: Settings, keep: Summary) -> Arrays:
    """Each model's arrays under its name and theirs. A failure is the model's name alone."""
    packed: Arrays = {}
    for model in models:
        try:
            kept = keep(model, snapshot, settings)
            packed |= {f"{model.name} {part}": values for part, values in kept.items()}
        except Inapplicable:
            continue
        except ModelFailure:
            packed[model.name] = np.empty(0)
    return packed

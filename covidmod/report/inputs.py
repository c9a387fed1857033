"""A report's own copy of its snapshot and settings, from which its notebooks start.

A line list is never copied, and nor is anything counted from it. It is read again from where it
was, and must have the same hash.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from covidmod.config import Settings, load_settings
from covidmod.config.diseases import key_of
from covidmod.config.loading import workspace_around
from covidmod.data.archive import Archive
from covidmod.data.area import focus, settings_for
from covidmod.data.background import Background
from covidmod.data.calendar import Calendar
from covidmod.data.catalogue import catalogue_of
from covidmod.data.contents import Contents
from covidmod.data.diseases import find_diseases, settings_of_one
from covidmod.data.events import Event
from covidmod.data.folder import load_archive, load_linelist
from covidmod.data.hierarchy import with_parent_sums
from covidmod.data.history import History, Source
from covidmod.data.linelist import LineList
from covidmod.data.locations import Location
from covidmod.data.snapshot import Snapshot
from covidmod.data.sources.findings import Findings
from covidmod.data.subject import with_subject
from covidmod.data.version_store import VersionStore
from covidmod.data.versions import with_stored_versions
from covidmod.plumbing.cache import Cache
from covidmod.plumbing.days import as_date
from covidmod.plumbing.errors import InputError
from covidmod.plumbing.language import set_language
from covidmod.plumbing.notes import Note
from covidmod.plumbing.storage import read_json, write_json
from covidmod.report.stored_series import read_series, write_series

FORMAT_VERSION = 1
FOLDER = "inputs"
FILE = f"{FOLDER}/inputs.json"
# In a report on several diseases, this has a folder with the inputs of each.
DISEASES = "diseases"
_PATHS = ("data", "out", "notebooks", "templates", "models")


def save_inputs(
    folder: Path,
    archive: Archive,
    report_date: dt.date,
    settings: Settings,
    location: str | None = None,
    *,
    unpacked: bool = False,
) -> None:
    """Store all that ``archive`` knew on the report date, for the main area or for one other.

    ``unpacked`` is for notebooks that will run side by side, as ``stored_series`` explains.
    """
    contents = archive.as_of(report_date).contents
    public = [h for h in contents.histories.values() if not h.source.private]
    description = {
        "report_date": report_date.isoformat(),
        "location": location,
        "settings": settings_to_store(settings),
        "disease": settings.disease_key,
        "series": [
            {"key": key, "source": asdict(h.source), "reconstructed": h.reconstructed}
            | {"rows": None if h.source.private else len(h)}
            for key, h in contents.histories.items()
        ],
        "catalogue": list(contents.catalogue),
        "locations": {code: asdict(place) for code, place in contents.locations.items()},
        "events": [
            asdict(event) | {"start": str(event.start), "known": str(event.known)}
            for event in contents.events
        ],
        "linelist": contents.linelist
        and {"file": contents.linelist.file, "sha256": contents.linelist.sha256},
        "files": dict(contents.files),
        "background": asdict(contents.background),
        "notes": contents.notes,
        "synthetic_seed": contents.synthetic_seed,
    }
    write_json(folder / FILE, description, FORMAT_VERSION)
    write_series(folder / FOLDER, public, unpacked=unpacked)


def settings_to_store(settings: Settings) -> dict[str, Any]:
    """Those that are set, with full paths, and without the mail settings."""
    paths = {n: str(p.absolute()) for n in _PATHS if (p := getattr(settings, n))}
    return settings.model_dump(mode="json", exclude={"mail"}, exclude_unset=True) | paths


def open_inputs(
    folder: Path | str = ".", report_date: str = "", disease: str | None = None
) -> tuple[Snapshot, Settings]:
    """The snapshot and settings that a notebook works on.

    In a report's folder they are that report's own. Anywhere else, or for another date, they come
    from the workspace's input files. Where there are several diseases, ``disease`` picks one.
    """
    folder = Path(folder)
    if disease and (chapter := folder / DISEASES / key_of(disease)).is_dir():
        folder = chapter
    stored = read_json(folder / FILE, FORMAT_VERSION) if (folder / FILE).is_file() else {}
    if "series" in stored and report_date in ("", stored["report_date"]):
        settings, report_date = _stored_settings(stored), stored["report_date"]
        archive = _cached(_contents(folder, stored, settings), settings)
    else:
        archive, settings = open_archive(folder, disease)
    if stored.get("location"):
        archive = focus(archive, stored["location"])
    area = archive.contents.area
    set_language(settings.report.language, settings.templates)
    return archive.as_of(report_date or None), settings_for(area, settings) if area else settings


def open_archive(folder: Path | str = ".", disease: str | None = None) -> tuple[Archive, Settings]:
    """The input files as they are now, under a report's settings or the nearest covidmod.toml."""
    if (settings := _settings_at(Path(folder))) is None:
        return load_archive(Settings()), Settings()
    if not settings.disease_key:
        settings = settings_of_one(settings, disease, "the argument disease")
    contents = load_archive(settings).contents
    return _cached(contents, settings), with_subject(settings, contents)


def diseases_at(folder: Path | str) -> list[str]:
    """The diseases that :func:`open_archive` must be given one of, if the input has several."""
    settings = _settings_at(Path(folder))
    found = find_diseases(settings) if settings and not settings.disease_key else []
    return [disease.name for disease in found] if len(found) > 1 else []


def _settings_at(folder: Path) -> Settings | None:
    if (folder / FILE).is_file():
        return _stored_settings(read_json(folder / FILE, FORMAT_VERSION))
    file = workspace_around(folder.resolve())
    return load_settings(file) if file else None


def _stored_settings(stored: dict[str, Any]) -> Settings:
    return Settings(**stored["settings"]).with_disease_key(stored.get("disease", ""))


def _cached(contents: Contents, settings: Settings) -> Archive:
    return Archive(replace(contents, cache=Cache.in_store(settings.store)))


def stored_folders(folder: Path) -> tuple[Path, Path] | None:
    """The input folder and the folder of reports, as they lay when a report was made."""
    try:
        settings = read_json(folder / FILE, FORMAT_VERSION)["settings"]
        return Path(settings["data"]), Path(settings["out"])
    except (OSError, InputError, KeyError, TypeError):
        return None


def relocate_inputs(folder: Path, settings: Settings) -> None:
    """Point a copy of the inputs at the workspace as it lies now, in case it has been moved."""
    stored = read_json(folder / FILE, FORMAT_VERSION)
    stored["settings"]["out"] = str(settings.out.absolute())
    data = settings.data
    if key := stored.get("disease"):
        data = next((one.settings.data for one in find_diseases(settings) if one.key == key), None)
    if data and stored["settings"].get("data"):
        stored["settings"]["data"] = str(data.absolute())
    write_json(folder / FILE, stored, FORMAT_VERSION)


def _contents(folder: Path, stored: dict[str, Any], settings: Settings) -> Contents:
    lengths = [series["rows"] for series in stored["series"] if series["rows"] is not None]
    rows = iter(read_series(folder / FOLDER, lengths))
    locations = {
        code: Location(**place | {"serves": tuple(place["serves"])})
        for code, place in stored["locations"].items()
    }
    linelist = _linelist(stored, settings, locations)
    counted = {}
    if linelist and any(series["rows"] is None for series in stored["series"]):
        counted = dict(_line_list_series(linelist, locations, settings))

    histories = {}
    for series in stored["series"]:
        key = name, place = tuple(series["key"])
        if series["rows"] is None:
            histories[name, place] = counted[key]
            continue
        calendar = Calendar(**series["source"].get("calendar", {}))
        source = Source(**series["source"] | {"calendar": calendar})
        histories[name, place] = History(*next(rows), source, series["reconstructed"])
    events = tuple(
        Event(
            **event
            | {"start": as_date(event["start"]), "known": as_date(event["known"])}
            | {"equations": tuple(event["equations"])}
        )
        for event in stored["events"]
    )
    notes = tuple(Note(*note) for note in stored["notes"])
    catalogue = catalogue_of(settings.series)
    if "catalogue" not in stored:
        # Version 0.1.0 stored other series too, but its report forecast only these.
        catalogue = {
            name: series if name in ("cases", "admissions", "beds") else replace(series, stage=None)
            for name, series in catalogue.items()
        }
    return Contents(
        histories,
        locations,
        events,
        linelist,
        stored["files"],
        notes,
        stored["synthetic_seed"],
        catalogue=catalogue,
        background=Background.from_dict(stored.get("background", {})),
    )


def _line_list_series(
    linelist: LineList, locations: dict[str, Location], settings: Settings
) -> Mapping[tuple[str, str], History]:
    """Its counts are never copied to a report's folder, so their versions come from the store."""
    counted = with_parent_sums(linelist.histories(), locations)
    if settings.data is None:
        return counted
    store = VersionStore(settings.store, settings.data)
    return with_stored_versions(Archive(Contents(counted, locations)), store, Findings())


def _linelist(
    stored: dict[str, Any], settings: Settings, locations: dict[str, Location]
) -> LineList | None:
    if not stored["linelist"]:
        return None
    linelist = load_linelist(settings, locations)
    if linelist is None or linelist.sha256 != stored["linelist"]["sha256"]:
        raise InputError(
            f"{stored['linelist']['file']} in {settings.data} is not the line list that the report "
            f"of {stored['report_date']} was made from, and a line list is never copied. "
            "Put that day's file back."
        )
    return linelist

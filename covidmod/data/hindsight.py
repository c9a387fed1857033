"""An archive as it looks afterwards, for redoing published analyses. Never for forecasting."""

from dataclasses import replace

from covidmod.data.archive import Archive


def with_hindsight(archive: Archive) -> Archive:
    """Final values in place of versions, no incomplete days, and events known from their start."""
    contents = archive.contents
    histories = {}
    for key, history in contents.histories.items():
        final = history.final
        histories[key] = replace(final, source=replace(final.source, incomplete_days=0))
    events = tuple(replace(event, known=event.start) for event in contents.events)
    return Archive(replace(contents, histories=histories, events=events))

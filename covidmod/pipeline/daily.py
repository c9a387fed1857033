"""What ``covidmod run`` does: one report or those that were missed, and their mail."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from covidmod.config import Settings
from covidmod.data.archive import Archive
from covidmod.mail.freshness import date_fault, is_too_old
from covidmod.mail.sending import SendOptions, send_report
from covidmod.pipeline.edition import Publisher
from covidmod.pipeline.kernels import Kernels
from covidmod.pipeline.material import Material
from covidmod.pipeline.publishing import recover
from covidmod.plumbing.errors import CovidmodError, InputError, raise_together
from covidmod.plumbing.language import writing_in
from covidmod.plumbing.lock import locked
from covidmod.plumbing.progress import say
from covidmod.report.export.converter import convert
from covidmod.report.published import MANIFEST, PublishedReport, read_report


@dataclass(frozen=True)
class RunOptions:
    """The flags of ``covidmod run``. With ``first``, the run catches up from that day."""

    date: dt.date | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    location: str | None = None
    send: SendOptions | None = None
    disease: str | None = None
    language: str | None = None


def run_reports(settings: Settings, options: RunOptions, kernels: Kernels) -> None:
    """Print the path of each report made. A day that fails holds back no other."""
    with (
        writing_in(options.language or settings.report.language, settings.templates),
        locked(settings.out, settings.run.lock_wait),
    ):
        convert.warm_up()
        recover(settings)
        material = Material(settings, options.location, options.disease, options.language)
        publisher = Publisher(material, settings)
        if settings.data is None:
            say("No data were given, so the epidemic is synthetic. Use --data for a real report.")
        days = _report_dates(material.dating_archives(), options)
        faults: list[CovidmodError] = []
        for day in days:
            try:
                if options.first and _is_published(publisher.folder(day), material.is_synthetic):
                    say(f"{publisher.folder(day)} exists, and is left as it is.")
                else:
                    print(publisher.publish(day, kernels) / "rapport.html", flush=True)
                _follow_up(read_report(publisher.folder(day)), day == days[-1], settings, options)
            except CovidmodError as fault:
                faults.append(type(fault)(f"{day}: {fault}") if options.first else fault)
        raise_together(faults)


def _follow_up(
    report: PublishedReport, is_last: bool, settings: Settings, options: RunOptions
) -> None:
    """Warn if the data seem to have stopped, and send the report if that was asked for."""
    today = settings.run.now().date()
    is_old, age = is_too_old(report, today), date_fault(report, today)
    if is_old and is_last and not (options.date or options.last or report.synthetic):
        say(
            f"Warning: the data are stale. The newest report that they allow, of "
            f"{report.report_date}, {age}. Check that new data reach {settings.data}."
        )
    if options.send and report.translation:
        say(f"{report.folder.name}: not sent, as it is a copy in another language.")
    elif options.send and is_old and not is_last:
        say(f"{report.folder.name}: not sent, as it {age}.")
    elif options.send:
        send_report(report, settings, options.send)


def _report_dates(archives: list[Archive], options: RunOptions) -> list[dt.date]:
    """Return the dates to report on: the chosen or newest one, or those to catch up.

    Among several diseases, the freshest sets the newest date, and news of any one makes a report.
    """
    freshest = max(archives, key=lambda archive: archive.newest_report_date)
    newest = freshest.newest_report_date
    if not options.first:
        return [options.date or newest]
    first, asked = options.first, options.last or newest
    days = sorted({day for archive in archives for day in _days_with_news(archive, first, asked)})
    lead = freshest.as_of().lead
    step, unit = lead.calendar.step, lead.calendar.unit
    if not days:
        raise InputError(
            f"No new {unit} of {lead.name} was published from {first} to {asked}; the newest "
            f"report date is {newest}. Choose other dates, or name one with --date."
        )
    if (skipped := ((asked - first).days + 1) // step - len(days)) > 0:
        say(f"Skipping {skipped} of the {unit}s, which brought no new {lead.name}.")
    return days


def _days_with_news(archive: Archive, first: dt.date, last: dt.date) -> list[dt.date]:
    newest, lead = archive.newest_report_date, archive.as_of().lead
    last = min(last, newest)
    if f"stored versions of {lead.name}" not in archive.contents.files:
        return archive.report_dates(first, last)
    # Such versions tell when covidmod ran, and the missed reports are those in between.
    every = (first + dt.timedelta(n) for n in range((last - first).days + 1))
    return [day for day in every if (newest - day).days % lead.calendar.step == 0]


def _is_published(folder: Path, synthetic: bool) -> bool:
    return (folder / MANIFEST).exists() and read_report(folder).synthetic == synthetic

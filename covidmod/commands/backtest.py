"""``covidmod backtest``."""

import datetime as dt
from pathlib import Path

import click

from covidmod.commands import options
from covidmod.plumbing.errors import InputError

_COUNT = click.IntRange(min=1)


@click.command()
@options.data
@options.disease
@click.option("--from", "first", type=options.DAY, required=True, help="First report date.")
@click.option("--to", "last", type=options.DAY, required=True, help="Last report date.")
@click.option(
    "--every",
    type=_COUNT,
    metavar="DAYS",
    help="Calendar days between report dates [default: the rounds of a hub that is compared with, "
    "or else the days on which data were published].",
)
@click.option("--models", metavar="A,B", help="Models to run beside the baseline [default: all].")
@click.option(
    "--locations",
    type=click.Choice(["total", "all"]),
    default="total",
    help="The main area alone, or its counties and other areas too [default: total].",
)
@click.option(
    "--compare",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="Other teams' forecasts, to score beside ours. May be repeated.",
)
@click.option(
    "--reference",
    default="baseline",
    metavar="MODEL",
    help="The model that skill in scores.csv is measured against [default: baseline].",
)
@click.option(
    "--out",
    type=options.PATH,
    default="backtest",
    metavar="DIR",
    help="Folder of results [default: backtest].",
)
@click.option("--jobs", type=_COUNT, metavar="N", help="Processes [default: one for each core].")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@options.config
def backtest(
    data: Path | None,
    disease: str | None,
    first: dt.date,
    last: dt.date,
    every: int | None,
    models: str | None,
    locations: str,
    compare: tuple[Path, ...],
    reference: str,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    config: Path | None,
) -> None:
    """Forecast from past report dates, and score the forecasts.

    Each forecast uses only what was known on its report date. If the command is stopped, run it
    again: it goes on from where it was.
    """
    import pandas as pd

    from covidmod.config import load_settings
    from covidmod.data.diseases import settings_of_one
    from covidmod.data.folder import load_archive
    from covidmod.evaluation.backtest import backtest, backtest_dates, printout
    from covidmod.evaluation.backtest.results import parts_folder, write_results
    from covidmod.evaluation.scores import score
    from covidmod.evaluation.teams import hub_rounds, read_teams
    from covidmod.evaluation.truth import final_truth
    from covidmod.models.registry import BASELINE, HEADLINE, all_models, get_model
    from covidmod.plumbing.progress import say
    from covidmod.plumbing.resources import available_cores

    settings = settings_of_one(load_settings(config, data=data), disease)
    asked = [get_model(name, settings).name for name in (models or "").replace(",", " ").split()]
    ours = [*asked, BASELINE] if asked else list(all_models(settings))
    archive = load_archive(settings)
    for note in archive.contents.notes:
        say(f"Warning: {note.english}")
    if archive.contents.synthetic:
        say("No data were given, so this is a backtest on the synthetic epidemic.")
    if assumed := [event.name for event in archive.contents.events if event.has_assumed_effect]:
        say(
            f"Warning: the forecasts use the assumed effects of {', '.join(assumed)}, so these "
            "scores are not those of covidmod running unattended."
        )
    rounds = hub_rounds(compare)
    dates = backtest_dates(archive, first, last, every or (1 if rounds else None))
    if every is None and rounds:
        # If no round is within these dates, read_teams says which dates there are.
        dates = sorted({one.report_date for one in rounds}.intersection(dates)) or dates

    truth = final_truth(archive)
    others = read_teams(compare, set(truth["location"]), dates, ours, archive.contents.catalogue)
    teams = list(others["model_id"].unique())
    if reference not in (known := dict.fromkeys([*ours, *teams])):
        raise InputError(f"--reference {reference} is not among the models: {', '.join(known)}.")
    for one in rounds:
        if one.report_date in dates and one.came_late(archive.contents):
            say(
                f"Warning: the round of {one.date} is left out of the comparison. Its newest week "
                f"was published after our report date, {one.report_date}."
            )
            others = others[others["origin_date"].dt.date != one.report_date - dt.timedelta(1)]

    with parts_folder(out) as parts:
        result = backtest(
            archive,
            dates,
            settings,
            ours if asked else None,
            all_locations=locations == "all",
            jobs=jobs or available_cores(),
            scheduler=scheduler,
            parts=parts,
        )
        result.require_any(asked or ours)
        own_scores = result.scores(truth)
        scores = pd.concat([own_scores, score(others, truth)], ignore_index=True)
        write_results(out, result, scores, reference)

    yardstick = reference if reference in ours else BASELINE
    click.echo(printout.model_tables(own_scores, yardstick, archive.contents))
    if teams:
        leading = HEADLINE if HEADLINE in (asked or ours) else asked[0]
        click.echo("\n" + printout.team_tables(scores, leading, teams))
    for line in printout.failure_lines(result.failures, len(dates)):
        say(line)
    click.echo(f"\nforecasts.parquet, scores.csv and failures.csv are in {out}")

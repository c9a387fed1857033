"""Every model, by the name it has in ``forecasts.csv``. A new model is one entry here."""

from collections.abc import Iterable
from functools import partial

from covidmod.config import Settings
from covidmod.data.series import Stage
from covidmod.data.snapshot import Snapshot
from covidmod.models.baseline import Baseline
from covidmod.models.disclosure import gate_of
from covidmod.models.ensemble.area import AnyAreaEnsemble
from covidmod.models.own.finding import own_models
from covidmod.models.pooled.autoregression import autoregression
from covidmod.models.pooled.model import Boosting, Pooled
from covidmod.models.pooled.network import network
from covidmod.models.protocol import BASELINE, HEADLINE, Model
from covidmod.models.robust.cardt import Cardt
from covidmod.models.robust.growth import Growth, Wave
from covidmod.models.robust.hospital import Hospital
from covidmod.models.shortterm import ShortTerm
from covidmod.models.simulation import ModelFailure, run_model
from covidmod.models.structural.linear import CovidMod
from covidmod.models.structural.policy import CovidModSTR
from covidmod.plumbing.errors import Inapplicable, InputError
from covidmod.plumbing.language import tr, translatable

__all__ = ["BASELINE", "HEADLINE", "all_models", "get_model", "headline_name", "members_among"]


def _by_stage(*weights: float) -> dict[Stage | None, float]:
    """Prior weights for infections, admissions and hospital stays."""
    return dict(zip(Stage, weights, strict=True))


def _built_in() -> tuple[Model, ...]:
    return (
        Model(
            "covidmod",
            "CovidMod",
            CovidMod,
            _by_stage(0.3, 0.3, 0.3),
            description=tr(
                "Tre ligninger knytter nye tilfeller til smitten de siste ukene, innleggelser til "
                "tilfeller, og inneliggende pasienter til innleggelser."
            ),
            is_scaled_by_assumptions=False,
        ),
        Model(
            "covidmod-str",
            "CovidMod-STR",
            CovidModSTR,
            _by_stage(0.3, 0.3, 0.3),
            description=tr(
                "Ligninger for tilfeller, innleggelser og inneliggende pasienter, der smitten "
                "bremses når sykehusene fylles, fordi folk og myndigheter da reagerer."
            ),
            is_scaled_by_assumptions=False,
        ),
        Model(
            "shortterm",
            translatable("Korttidsmodellen"),
            ShortTerm,
            _by_stage(1, 3, 3),
            description=tr(
                "Framskriver positive prøver for hver aldersgruppe og vaksinestatus, og regner dem "
                "om til innleggelser og liggedøgn."
            ),
            reads_line_list=True,
            is_slow=True,
        ),
        Model(
            "growth",
            translatable("Dempet vekst"),
            Growth,
            _by_stage(4.5, 1, 0.5),
            _by_stage(0.7, 0.5, 0.5),
            tr("Veksten eller nedgangen de siste ukene fortsetter, men avtar gradvis."),
        ),
        Model(
            "wave",
            translatable("Bølge"),
            Wave,
            _by_stage(4, 2, 2),
            _by_stage(0.5, 0.5, 0.5),
            tr("Som dempet vekst, men en lang oppgang eller nedgang ventes å snu."),
        ),
        Model(
            "cardt",
            translatable("Forsiktig trend"),
            Cardt,
            _by_stage(1, 0.5, 0.5),
            _by_stage(0.2, 0.2, 0.2),
            tr("Gjennomsnittet av tre enkle og forsiktige regler for å forlenge trenden."),
        ),
        Model(
            "hospital",
            translatable("Innleggelsesrate og liggetid"),
            Hospital,
            _by_stage(0, 6, 6),
            _by_stage(0, 4, 6),
            tr(
                "Regner tilfeller om til innleggelser med den siste tidens innleggelsesrate, og "
                "innleggelser om til inneliggende pasienter med vanlig liggetid."
            ),
        ),
        Model(
            "simulated",
            translatable("Simulerte epidemier"),
            partial(Pooled, network),
            _by_stage(0.3, 0.5, 0.5),
            _by_stage(4, 4, 4),
            tr(
                "Har lært av tusenvis av simulerte epidemier hvordan en kurve som denne pleier å "
                "fortsette. Den ser på veksten, nivået og tidligere sesonger."
            ),
            reads_weekly_areas=True,
        ),
        Model(
            "pooled",
            translatable("Felles vekstmønster"),
            partial(Pooled, autoregression),
            _by_stage(0.2, 0.2, 0.2),
            _by_stage(3, 3, 3),
            tr(
                "Lærer av hele historikken hvor lenge vekst pleier å vare, og hvor mye årstiden "
                "betyr. Med uketall lærer den av alle områdene samtidig."
            ),
            reads_weekly_areas=True,
        ),
        Model(
            "boosting",
            translatable("Lignende uker"),
            Boosting,
            _by_stage(2.5, 2.5, 2.5),
            description=tr(
                "Bruker beslutningstrær til å finne tidligere uker med lignende vekst, nivå og "
                "årstid, i alle områdene, og venter at det går omtrent som det gikk da."
            ),
            reads_weekly_areas=True,
        ),
        Model(
            BASELINE,
            translatable("Ingen endring"),
            Baseline,
            description=tr(
                "Alt fortsetter på dagens nivå. Dette er målestokken som de andre modellene må slå."
            ),
            is_scaled_by_assumptions=False,
        ),
    )


def all_models(settings: Settings) -> dict[str, Model]:
    """The models by name, in the order of forecasts.csv. Those with weights form the ensemble."""
    built_in = _built_in()
    own = own_models(settings.models, taken=[HEADLINE, *(model.name for model in built_in)])
    members = members_among((*built_in, *own))
    ensemble = Model(
        HEADLINE,
        translatable("Samlet prognose"),
        partial(AnyAreaEnsemble, members),
        description=tr(
            "Et veid gjennomsnitt av de andre modellene. Vektene og usikkerheten justeres etter "
            "hvor godt modellene har truffet de siste månedene."
        ),
        reads_areas=any(member.reads_areas for member in members),
        reads_weekly_areas=True,
        code="".join(member.code for member in members),
    )
    return {model.name: model for model in (ensemble, *built_in, *own)}


def members_among(models: Iterable[Model]) -> tuple[Model, ...]:
    """Return those of the models that form the ensemble."""
    return tuple(model for model in models if model.weights)


def get_model(name: str, settings: Settings) -> Model:
    models = all_models(settings)
    if name not in models:
        raise InputError(f"There is no model called {name!r}. Choose from {', '.join(models)}.")
    return models[name]


def headline_name(snapshot: Snapshot, settings: Settings) -> str:
    """The model that the settings choose, or the ensemble if that one cannot lead the report."""
    chosen = settings.forecast.headline
    if chosen == HEADLINE:
        return chosen
    models = all_models(settings)
    if chosen not in models:
        # It may be in a file that could not be loaded, which is named among the failures.
        if any(model.is_broken for model in models.values()):
            return HEADLINE
        raise InputError(
            f"headline under [forecast] names no model. Choose from {', '.join(models)}."
        )
    gate = gate_of(snapshot, settings.privacy)
    if chosen == BASELINE and any(gate.hides_recent_days(s.name) for s in snapshot.current):
        # It would repeat a count that is hidden.
        return HEADLINE
    try:
        paths = run_model(models[chosen], snapshot, settings).paths
    except (ModelFailure, Inapplicable):
        return HEADLINE
    return chosen if snapshot.lead.name in paths else HEADLINE

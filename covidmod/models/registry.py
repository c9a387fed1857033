"""Every model, by the name it has in ``forecasts.csv``. A new model is one line here."""

from collections.abc import Callable

from covidmod.config import Settings
from covidmod.errors import InputError
from covidmod.models.baseline import Baseline
from covidmod.models.protocol import Model

MODELS: dict[str, Callable[[Settings], Model]] = {
    "baseline": Baseline,
}
# The model whose forecast the report leads with.
HEADLINE = "baseline"


def get_model(name: str, settings: Settings) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model called {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name](settings)

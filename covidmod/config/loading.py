"""Reading ``covidmod.toml``."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from covidmod.config.settings import Settings
from covidmod.errors import InputError

FILE_NAME = "covidmod.toml"


def load_settings(path: Path | str | None = None, **flags: Any) -> Settings:
    """The settings in ``path``, or in ./covidmod.toml if there is one, under those in ``flags``.

    Paths in the file are relative to the file. ``notebooks/`` and ``templates/`` beside it are
    used if they exist. A flag that is None is not set.
    """
    file = Path(path or FILE_NAME)
    content: dict[str, Any] = {}
    if path or file.exists():
        try:
            content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise InputError(f"{file}: {error}. Mend the file.") from error
        content.setdefault("out", "reports")
        for name in ("notebooks", "templates"):
            if (file.parent / name).is_dir():
                content.setdefault(name, name)
        for name in ("data", "out", "notebooks", "templates"):
            if isinstance(content.get(name), str):
                content[name] = file.parent / content[name]
    try:
        return Settings(**content | {k: v for k, v in flags.items() if v is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{file}: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from error

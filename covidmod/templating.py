"""Filling in the templates of the mail and of the list of reports."""

from collections.abc import Mapping

import jinja2

from covidmod.config import Settings
from covidmod.errors import InputError
from covidmod.resources import bundled


def render(name: str, settings: Settings, values: Mapping[str, object]) -> str:
    """The workspace's template of that name, or else the built-in one. HTML is escaped."""
    folders = [folder for folder in (settings.templates, bundled("templates")) if folder]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    try:
        return templates.get_template(name).render(values)
    except (jinja2.TemplateError, TypeError, ValueError) as error:
        raise InputError(
            f"The template {name} cannot be used: {error}. Mend it, or delete it from "
            f"{folders[0]} to use the built-in one."
        ) from error

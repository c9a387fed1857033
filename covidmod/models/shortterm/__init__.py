"""The short-term hospital model: who will be admitted, and for how long, from a line list."""

from covidmod.models.shortterm.model import ShortTerm, ShortTermFit

__all__ = ["ShortTerm", "ShortTermFit"]

"""Keeping a needless import out of the daily run."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# JupyterLab installs it, and jsonschema then imports it, for a format that neither notebooks nor
# charts use. It builds its grammars on import, which takes longer than importing pandas.
_NEEDLESS = "rfc3987_syntax"


@contextmanager
def lean_imports() -> Iterator[None]:
    """Within the block, the module is taken not to be installed."""
    if _NEEDLESS in sys.modules:
        yield
        return
    sys.modules[_NEEDLESS] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[_NEEDLESS]

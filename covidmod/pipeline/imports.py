"""Making the imports of a run quick."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# JupyterLab installs it, and jsonschema then imports it, for a format that neither notebooks nor
# charts use. It builds its grammars on import, which takes longer than importing pandas.
_NEEDLESS = "rfc3987_syntax"


@contextmanager
def lean_imports() -> Iterator[None]:
    """Within the block, the needless module is taken not to be installed.

    What is imported lives as long as the process, so the garbage collector is kept from looking
    through it, now and later. That also lets forked kernels go on sharing its pages.
    """
    # Its threads would spin for a while as NumPy loads, and no large matrix is multiplied here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    is_hidden = _NEEDLESS not in sys.modules
    if is_hidden:
        sys.modules[_NEEDLESS] = None  # type: ignore[assignment]
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        if is_hidden:
            del sys.modules[_NEEDLESS]

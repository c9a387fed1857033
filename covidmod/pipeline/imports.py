"""Making the imports of a run quick."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_NEEDLESS = (
    # JupyterLab installs it, and jsonschema then imports it, for a format that neither notebooks
    # nor charts use. It builds its grammars on import, which takes longer than importing pandas.
    "rfc3987_syntax",
    # Nobody can attach to a run's kernels, and ipykernel does without a debugger that is absent.
    "debugpy",
)


@contextmanager
def lean_imports() -> Iterator[None]:
    """Within the block, the needless modules are taken not to be installed.

    What is imported lives as long as the process, so the garbage collector is kept from looking
    through it, now and later. That also lets forked kernels go on sharing its pages.
    """
    # Its threads would spin for a while as NumPy loads, and no large matrix is multiplied here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator would keep what it has freed from NumPy, and ask for fresh memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    hidden = [name for name in _NEEDLESS if name not in sys.modules]
    for name in hidden:
        sys.modules[name] = None  # type: ignore[assignment]
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        for name in hidden:
            del sys.modules[name]

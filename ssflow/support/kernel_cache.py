"""The folder of compiled kernels, and how processes share it. This needs no numba."""

import os
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

from ssflow.support.runtime import compiling

#: Seconds. A process that holds its turn for longer may have been suspended.
_PATIENCE, _POLL = 60, 0.01
_PACKAGE = Path(__file__).parents[1]


@cache
def cache_folder() -> str:
    """A writable folder outside the install, or "" where there is none.

    numba notices a change to a kernel's own file, but not to a kernel or constant that it takes
    from another. So the folder is named for the text of all the files that kernels draw on.
    """
    shared = "support/*.py", "model/*.py", "solve/**/*.py", "simulate/*.py"
    sources = sorted(path for each in shared for path in _PACKAGE.glob(each))
    stamp = zlib.crc32(b"".join(path.read_bytes() for path in sources))
    stamp = zlib.crc32(os.environ.get("NUMBA_BOUNDSCHECK", "").encode(), stamp)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("ssflow")):
        if root:
            with suppress(OSError):
                folder = Path(root, f"kernels-{stamp:08x}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return ""


@contextmanager
def turn(name: str) -> Iterator[None]:
    """Wait while another process compiles this kernel, so as to load it and not compile it too."""
    with ExitStack() as held:
        with suppress(OSError), ExitStack() as waiting:
            if sys.platform != "win32" and cache_folder():
                import fcntl  # Windows has none, and there each process compiles for itself.

                lock = held.enter_context(Path(cache_folder(), f"{name}.lock").open("ab"))
                for attempt in range(int(_PATIENCE / _POLL)):
                    with suppress(BlockingIOError):
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    if not attempt:
                        waiting.enter_context(compiling())
                    time.sleep(_POLL)
        yield

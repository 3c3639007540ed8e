"""The folder of compiled kernels, and how processes share it. This needs no numba."""

import atexit
import os
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

from ssflow.support.runtime import compiling, threads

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


def compile_ahead(kinds: Iterable[str]) -> None:
    """Have a second process compile for these `solve.batch.samples`, unless one has before.

    Compiling holds the GIL, so a thread would not do. Whatever fails is compiled when needed.
    """
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if not (is_python and threads() > 1 and cache_folder()):
        return
    marks = {kind: mark for kind in kinds if _claim(mark := _mark(kind))}
    if not marks:
        return
    command = [sys.executable, "-P", "-m", "ssflow.solve.batch.samples", *marks]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with suppress(OSError):
        none = subprocess.DEVNULL
        helper = subprocess.Popen(command, env=environment, stdin=none, stdout=none, stderr=none)
        atexit.register(_dismiss, helper, list(marks.values()))


def _mark(kind: str) -> Path:
    """numba compiles again for each Python, and whenever the files are installed again."""
    install = f"{sys.version} {__file__} {Path(__file__).stat().st_mtime}"
    return Path(cache_folder(), f"{kind}-{zlib.crc32(os.fsencode(install)):08x}.begun")


def _claim(mark: Path) -> bool:
    with suppress(OSError):
        mark.touch(exist_ok=False)
        return True
    return False


def _dismiss(helper: "subprocess.Popen[bytes]", marks: list[Path]) -> None:
    """It does not outlive this process. If it was cut short, the next run starts another."""
    helper.kill()
    for mark in marks if helper.wait() < 0 else ():
        with suppress(OSError):
            mark.unlink()

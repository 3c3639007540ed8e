"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import os
import shutil
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from threading import current_thread, main_thread

from ssflow.errors import InputError, OutputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
#: Within `together`, each whole file with its target, and the name that the user gave it.
_waiting: ContextVar[list[tuple[Path, Path, object]] | None] = ContextVar("waiting", default=None)


def detect_encoding(data: bytes) -> str:
    """The encoding that a file marks; else UTF-8 if it is valid; else Windows-1252."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows in the zero halves of its digits and punctuation.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` only if the block succeeds.

    >>> with atomic_write("report.txt") as scratch:  # doctest: +SKIP
    ...     scratch.write_text("Order up to 11.")
    """
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{os.urandom(6).hex()}.part{target.suffix}"
    waiting, is_whole = _waiting.get(), False
    try:
        with _writing(path):
            if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
                yield Path(path)  # A pipe or a device must be written to, never replaced.
                return
            if target.is_dir():
                raise IsADirectoryError(0, "Is a directory")
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(0, "Permission denied")
            scratch.touch(exist_ok=False)
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file():
                shutil.copymode(target, scratch)
            if waiting is None:
                scratch.replace(target)
            else:
                waiting.append((scratch, target, path))
                is_whole = True
    finally:
        if not is_whole:
            with suppress(OSError):
                scratch.unlink()


@contextmanager
def together() -> Iterator[None]:
    """No `atomic_write` of the block replaces its file until the whole block has succeeded."""
    waiting: list[tuple[Path, Path, object]] = []
    token = _waiting.set(waiting)
    try:
        yield
        with _uninterrupted():
            for scratch, target, path in waiting:
                with _writing(path):
                    scratch.replace(target)
    finally:
        _waiting.reset(token)
        for scratch, *_ in waiting:
            with suppress(OSError):
                scratch.unlink()


@contextmanager
def _writing(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"{path}: cannot be written ({error.strerror or error}); "
            "name a file in a folder that exists, may be written and has room"
        ) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A Ctrl-C takes effect after the block. Only the main thread hears one."""
    heard, usual = [], signal.getsignal(signal.SIGINT)
    if usual is None or current_thread() is not main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if heard:
        signal.raise_signal(signal.SIGINT)


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that is also an input, or another output, under any of its names."""
    taken = [(path, "an input") for path in inputs]
    for output in outputs:
        for other, role in taken:
            if _same_file(output, other):
                raise InputError(f"{output}: this output is also {role}; give it another name")
        taken.append((output, "another output"))


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)

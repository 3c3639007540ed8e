"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ssflow.errors import InputError, OutputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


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
    try:
        if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
            yield Path(path)  # A pipe or a device must be written to, never replaced.
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "Permission denied")
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise OutputError(
            f"{path}: cannot be written ({error.strerror or error}); "
            "name a file in a folder that exists, may be written and has room"
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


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

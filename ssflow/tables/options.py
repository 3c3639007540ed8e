"""What a user can say about a file when the file does not say it."""

from dataclasses import dataclass
from typing import Literal

from ssflow.errors import InputError

Period = Literal["day", "week", "month"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class TableOptions:
    """Each field is the flag of the same name. One that is left out is worked out from the file."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    delimiter: str | None = None

    def __post_init__(self) -> None:
        if self.delimiter in ("tab", r"\t"):
            object.__setattr__(self, "delimiter", "\t")
        mark = self.delimiter
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise InputError(f"--delimiter is {mark!r}; give one character such as ';', or tab")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {self.encoding!r} is not known; use a name such as utf-8 or cp1251"
            ) from None

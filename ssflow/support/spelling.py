"""Names and shares as people type them, and text as a terminal may show it."""

import re
import unicodedata
from typing import Any


def key_name(text: str) -> str:
    """A key as the models spell it: " Lead-Time" is `lead_time`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).strip().lower())


def model_name(text: str) -> str:
    """A model's name as plugins spell it: "Negative Binomial" is `negative-binomial`."""
    return key_name(text).replace("_", "-")


def from_percent(value: Any) -> Any:
    """Text such as "98%" as the fraction that it stands for."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+([.,]\d*)?)\s*%\s*", value)):
        return float(match[1].replace(",", ".") + "e-2")
    return value


def printable(text: str) -> str:
    """Text with nothing in it that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 or amount == 0 else f"{amount:.3g}"

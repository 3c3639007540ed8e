"""Names and shares as people type them."""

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

"""Text without its spelling quirks, and the words for time and for totals in several languages."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def plain(text: str) -> str:
    """Without accents, invisible marks, capitals or stray spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text)
    kept = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(kept.casefold().replace("ı", "i").split())


MOST_LISTED = 12

_UNITS = {
    "day": """d day days daily dia dias diaria diario jour jours tag tage tagen kalendertage
        giorno giorni gg dag dagen dni дн день дня дней 日 天""",
    "working day": """workday workdays working business habiles laborables ouvres ouvrables
        arbeitstage werktage uteis lavorativi werkdagen""",
    "week": """w wk wks week weeks weekly semana semanas semanal semaine semaines woche wochen
        settimana settimane weken неделя недели недель""",
    "month": """m mo mth mths month months monthly mes meses mensual mois monat monate monaten
        mese mesi maand maanden месяц месяца месяцев""",
    "year": "y yr yrs year years yearly annual annum ano anos anual jahr",
    "hour": "h hr hrs hour hours horas heures stunden",
    "fortnight": "fortnight fortnights quincenas",
    "quarter": "quarter quarters quarterly trimestre",
}
TIME_UNITS = {word: unit for unit, words in _UNITS.items() for word in plain(words).split()}

_MONTHS = (
    "january enero janvier januar janeiro gennaio janner januari январь января",
    "february febrero fevrier februar fevereiro febbraio februari февраль февраля",
    "march marzo mars marz marco mrz maerz maart mrt март марта",
    "april abril avril aprile апрель апреля",
    "may mayo mai maio maggio mei май мая",
    "june junio juin juni junho giugno июнь июня",
    "july julio juillet juli julho luglio июль июля",
    "august agosto aout augustus август августа",
    "september septiembre setiembre septembre setembro settembre сентябрь сентября",
    "october octubre octobre oktober outubro ottobre октябрь октября",
    "november noviembre novembre novembro ноябрь ноября",
    "december diciembre decembre dezember dezembro dicembre декабрь декабря",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in plain(names).split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # In French it starts both June and July.
}

_WEEKDAYS = """mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat
    saturday sun sunday lunes martes miercoles jueves viernes sabado domingo"""
WEEKDAYS = set(_WEEKDAYS.split())

# Whole cells only: "TOTAL 5W30" is a motor oil.
TOTAL = (
    r"(?i:^\W*(?:(?:grand|gran|sub)[ -]?)?(?:totals?|totale?s?"
    r"|sum|suma|summe|gesamt\w*|totaal|итого|всего)"
    r"(?: (?:general|général|geral|sales|units|ventas|result|all items|20\d\d"
    r"|\(?\d+ (?:items?|rows?|lines?|products?|skus?|records?)))?\W*$)"
)
TOTAL_WORD = r"(?i:\b(?:sub-?)?total(?:s|es?)?\b|\b(?:summe|gesamt\w*)\b)"
PERHAPS_TOTAL = rf"{TOTAL_WORD}|(?i:^(?:all(?: \w+)?|overall|todos?|average|avg|mean|promedio)$)"


def words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


@lru_cache(maxsize=2**15)
def header_key(text: str) -> str:
    """A header as vocabularies spell it: "Qty. on Hand" is qtyonhand."""
    return "".join(words(text[:200]))


def time_unit(header: str) -> str | None:
    """The length of time that a header names, as in "Lead time (days)"."""
    parts = words(header)
    if run_on := re.fullmatch(r"(?:leadtime|lt)(?:in)?(\w+)", "".join(parts)):
        parts.append(run_on[1])
    else:
        # Elsewhere a lone letter is a textbook's symbol, as in "Holding cost (h)".
        parts = [word for word in parts if len(word) > 1 or word in "日天"]
    units = [TIME_UNITS[word] for word in parts if word in TIME_UNITS]
    return "working day" if "working day" in units else next(iter(units), None)


def listed(headers: Sequence[str]) -> str:
    shown = ", ".join(repr(header[:40]) for header in headers[:MOST_LISTED])
    more = len(headers) - MOST_LISTED
    return f"{shown} and {more:,} more" if more > 0 else shown

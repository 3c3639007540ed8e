"""What a cell of an item table says of whether the item is still bought."""

import re
from enum import Enum, auto

from ssflow.ingest.columns.headers import tier_of
from ssflow.tables import header_key, is_date, plain, words


class Status(Enum):
    """The meaning of one cell."""

    ACTIVE = auto()
    NEW = auto()
    INACTIVE = auto()
    #: The cell holds the day on which the item's life ends.
    DATE = auto()
    UNKNOWN = auto()


class Question(Enum):
    """What a column asks. The values are the tiers of the names of `active`."""

    IS_ACTIVE = 0
    WHICH_STATUS = 1
    IS_INACTIVE = 2


_WORDS = {
    Status.ACTIVE: """active activated enabled current live normal regular standard released
        published approved available instock outofstock lowstock stocked core ongoing continuing
        mature growth production inproduction inuse unlisted seasonal notblocked notdiscontinued
        activo activa ativo ativa actif aktiv attivo actief aktywny aktif vigente freigegeben
        активен активный действующий 启用 正常 在售 有効""",
    Status.NEW: """new newitem newproduct launch launching prelaunch introduction intro npi phasein
        comingsoon preorder nuevo nueva novo nova nouveau nouveaute neu neuheit nuovo nieuw nowy
        yeni новинка новый 新品 新商品""",
    Status.INACTIVE: """inactive notactive nonactive deactivated disabled discontinued discontinue
        disc discont disco obsolete obs phaseout phasedout phasingout archived archive eol endoflife
        endofline retired delisted deleted withdrawn superseded replaced blocked terminated dead
        clearance closeout runout selloff sellout donotorder donotreorder donotbuy dnr noreorder nla
        nolongeravailable tobediscontinued inactivo inactiva descatalogado descontinuado
        discontinuado obsoleto baja debaja bloqueado archivado inativo arquivado foradelinha inactif
        arrete archivee bloque findevie findeserie inaktiv deaktiviert gesperrt auslauf
        auslaufartikel auslaufend ausgelaufen ausgelistet archiviert abgekundigt inattivo
        fuoriproduzione dismesso bloccato inactief vervallen uitlopend geblokkeerd nieaktywny
        wycofany pasif utgatt неактивен архив снятспроизводства выведен 停用 停产 停售 禁用 廃番
        廃盤 終売""",
}
_STATUSES = {word: status for status, text in _WORDS.items() for word in plain(text).split()}
_YES = {*plain("yes y true t x ja j si s sim oui o wahr vrai verdadero vero tak да 是").split()}
_NO = {*plain("no n false f nein nee non nao falsch faux falso onwaar nie нет 否").split()}
_TICKS, _BITS = {"✓", "✔", "☑"}, {"1": True, "-1": True, "0": False}
#: These stand where nothing has been entered. The long numbers are 2099 and 9999 in a spreadsheet.
NOT_GIVEN = r"(?i)^(?:-+|n/?a|none|null|nan|tbd|never|0{2,}[-/.0: ]*|73050|2958465)$"


def question_of(header: str) -> Question:
    """Returns what a column asks. One that the user named may have any header."""
    if (tier := tier_of(header.rpartition("/")[2], "active")) is not None:
        return Question(tier)
    parts = {*words(header)}
    if any(_STATUSES.get(word) is Status.INACTIVE for word in parts) or parts & {"not", "stop"}:
        return Question.IS_INACTIVE
    return Question.IS_ACTIVE


def status_of(cell: str, question: Question) -> Status:
    """Returns what a filled cell means in a column that asks this question.

    >>> status_of("Yes", Question.IS_INACTIVE), status_of("90 - Phase-out", Question.WHICH_STATUS)
    (<Status.INACTIVE: 3>, <Status.INACTIVE: 3>)
    """
    key = header_key(cell)
    if status := _STATUSES.get(re.sub(r"^\d+|\d+$", "", key)):
        return status
    if question is Question.WHICH_STATUS:
        # Each firm has its own codes, so a digit or a letter says nothing sure.
        answer = {"yes": True, "true": True, "no": False, "false": False}.get(key)
    elif key in _YES or cell in _TICKS:
        answer = True
    else:
        answer = False if key in _NO else _BITS.get(cell.removesuffix(".0"))
    if answer is None:
        return Status.DATE if is_date(cell) else Status.UNKNOWN
    return Status.INACTIVE if answer == (question is Question.IS_INACTIVE) else Status.ACTIVE

"""SAP's material documents (MB51, MATDOC) and material master."""

from ssflow import Importer

_MOVEMENT = (
    "Movement Type|MvT|BWART|Bewegungsart|BwA|Tipo de movimento|TMv|Clase de movimiento"
    "|Clase de mov.|CMv|Code mouvement"
)
_MATERIAL = "Material|MATNR|Artikel|Article"
_ENTERED = (
    "Qty in unit of entry|Qty in Un. of Entry|Quantity in UnE|ERFMG|Menge in ErfassME"
    "|Qtd. UM registro|Ctd.en UM entrada"
)
_TYPES = {
    "sale": (201, 221, 231, 241, 251, 261, 281, 291, 543, 601, 633),
    "return": (451, 651, 653, 655, 657),
    "goods received, or sent back to a supplier": (
        101, 103, 105, 107, 109, 122, 124, 131, 161, 501, 503, 505, 511, 521, 523, 525, 531, 545,
        561, 563, 565, 581, 661,
    ),
    "transfer": (
        301, 303, 305, 309, 311, 313, 315, 321, 323, 325, 341, 343, 349, 351, 411, 413, 415, 453,
        455, 457, 459, 541, 603, 605, 621, 631, 641, 643, 645, 647, 671, 673, 675,
    ),
    "scrap": (331, 333, 335, 551, 553, 555),
    "stock adjustment": (701, 703, 707, 711, 713, 715, 717),
}  # fmt: skip
_MEANINGS = {code: meaning for meaning, codes in _TYPES.items() for code in codes}
# The reversal of a movement is its type plus one.
_REVERSED = {"sale": "return", "return": "sale"}
_MEANINGS |= {code + 1: _REVERSED.get(meaning, meaning) for code, meaning in _MEANINGS.items()}


class SapMovements(Importer):
    """SAP's material documents. Issues to customers, orders and cost centres are demand."""

    name = "sap"
    title = "SAP material documents"
    signatures = [(_MATERIAL, _MOVEMENT), (_MATERIAL, _ENTERED)]
    columns = {
        "sku": _MATERIAL,
        "description": (
            "Material Description|MAKTX|Materialkurztext|Texto breve material"
            "|Texto breve de material"
        ),
        "date": (
            "Posting Date|Pstng Date|BUDAT|BUDAT_MKPF|Buchungsdatum|Buch.dat.|Data de lançamento"
            "|Fe.contabilización|Fe.contab.|Fecha contabiliz.|Document Date|Entry Date|CPUDT"
            "|Erfassungsdatum|Data de entrada"
        ),
        "quantity": f"{_ENTERED}|Quantity|MENGE|Quantidade|Cantidad",
        "base_quantity": "Quantity|MENGE|Quantidade|Cantidad",
        "unit": "Unit of Entry|EUn|ERFME|ErfassungsMngEinh|UM registro|Un.medida de entrada",
        "total_cost": (
            "Amount in LC|Amt.in loc.cur.|DMBTR|Betrag Hauswähr|Montante em MI|Importe ML"
            "|Impte.mon.local"
        ),
        "location": (
            "Plant|WERKS|Werk|Centro|Ce.|Storage Location|LGORT|LOrt|Lagerort|Depósito|Almacén"
        ),
        "type": _MOVEMENT,
        "order": "",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        code = value.partition(" ")[0]
        return _MEANINGS.get(int(code)) if purpose == "type" and code.isdecimal() else None


class SapMaterials(Importer):
    """SAP's material master, by plant. Its planned delivery time is in days."""

    name = "sap-materials"
    title = "SAP material master"
    signatures = [
        (_MATERIAL, "PLIFZ|Planned Deliv. Time|Planned Delivery Time|Planlieferzeit|BSTMI")
    ]
    lead_time_unit = "day"
    item_columns = {
        "sku": _MATERIAL,
        "location": "Plant|WERKS|Werk",
        "lead_time": "PLIFZ|Planned Deliv. Time|Planned Delivery Time|Planlieferzeit",
        "minimum": "BSTMI",
        "multiple": "BSTRF",
        "min": "MINBE",
        "max": "MABST|Maximum Stock Level",
    }

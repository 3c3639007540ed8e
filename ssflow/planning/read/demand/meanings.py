"""What the words in a status, type, source or destination column say of a line.

The first pattern that is found stands, so the narrower ones come first. A pattern starts at the
start of a word, and `$` ends one.
"""

import re
from enum import StrEnum
from functools import cache

from ssflow.tables import plain, words


class Meaning(StrEnum):
    """One from CANCELLED on, or any other text from a plugin, is why a line is left out."""

    OK = "ok"
    SALE = "sale"
    RETURN = "return"
    CUSTOMER = "customer"
    STOCK = "stock"
    PRODUCTION = "production"
    CANCELLED = "cancelled"
    DRAFT = "draft or quotation"
    REFUNDED = "returned or refunded in full"
    RECEIPT = "goods received, or sent back to a supplier"
    TRANSFER = "transfer"
    SCRAP = "scrap"
    ADJUSTMENT = "stock adjustment"
    # A till calls a sale a purchase or a receipt, and a stock ledger means the opposite.
    PURCHASE = "purchase or receipt"
    PAYMENT = "payment"


_CANCELLED = """cancel annul anul storn void abgebroch geannul makuler iptal zrus отмен аннулир 取消
    キャンセル reject declin fail expired delet abgelehnt rechaz refus rejeit rifiut fraud"""
_DRAFT = """draft quot estimat pro.?forma entwurf angebot borrador presupuest cotiza brouillon devis
    bozza preventiv rascunho orcament concept$ offerte cart$ abandon черновик 草稿"""
_UNDONE = """returned refunded devuelt devolvid reembolsad retourniert erstattet retourne rembourse$
    reso$ rimborsat"""
_RETURN = """return refund credit$ credit.?(?:note|memo) adjustment.note retour gutschrift ruckgabe
    rucksend devol devuel reembols abono nota.(?:de.|di.)?(?:credit|accredit) rectificativ avoir
    rembours reso resi$ rimbors creditnota creditfactuur zwrot iade возврат 退货 返品 rma$"""
_FINE = r"""ok$ done complet clos ship deliver dispatch fulfil unfulfil unship paid unpaid pend open
    process progress confirm approv authori accept activ inactive discontinued post submit invoiced
    bill to.invoice fully nothing overdue due$ new$ sent$ success settled resolved disputed on.hold
    hold$ back.?order released packed picked ready received sold$ locked late advance await sale
    standard regular normal online web$ retail wholesale valid final issued in.transit out.for
    entregad enviad pagad factur finaliz realizad hecho abiert cerrad pendiente livre expedi paye
    termin fait$ en.cours geliefert versand versendet bezahlt erledigt abgeschlossen offen gebucht
    bestatigt conclu faturad pago$ entregue aprovad consegnat spedit pagat evaso verzonden geleverd
    betaald voltooid afgerond выполнен оплачен доставлен отгружен проведен заверш 完成 完了"""
_SALE = r"""sale sell sold$ invoice order$ customer ship deliver dispatch issue out$ outbound
    outgoing goods.out stock.out consum usage pos$ debit$ venta factura salida albaran pedido vente
    facture livraison sortie commande verkauf rechnung lieferschein lieferung warenausgang ausgang
    abgang entnahme verbrauch auftrag venda fatura saida vendita fattura scarico uscita verkoop
    factuur uitgifte sprzedaz satis продаж реализац расход отгрузк 销售 出库 売上"""
_SUPPLIER = r"""vendor supplier lieferant proveedor fournisseur fornecedor fornitor leverancier
    поставщик 供应商"""
_RECEIPT = r"""purchase.(?:order|invoice|receipt|return|credit) goods.rec goods.in stock.in in$
    inbound incoming receiv grn$ po$ bill$ restock replenish opening production$ output wareneingang
    eingang zugang einkauf entrada recepci recebiment reception entree carico ontvangst inkoop zakup
    przyjec приход поступлен закупк 入库 采购 入荷"""
_TRANSFER = r"""transf internal relocat umlager umbuch traslad traspas trasfer overboek verplaats
    przesun перемещ 调拨"""
_SCRAP = r"""scrap write.?off written.off damage waste spoil shrink expiry loss lost$ disposal
    verschrott ausschuss schwund bruch merma desecho chatarra rebut casse perte sucata perda avaria
    scarto afval списан 报废"""
_ADJUSTMENT = r"""adjust adjmt count$ stock.?take cycle.count reconcil correction inventur inventar
    inventaire korrektur ajust regulariz rettifica correctie инвентаризац 盘点"""
_PAYMENT = (
    "cash$ card$ credit.card debit.card cheque check$ paypal visa$ mastercard efectivo tarjeta"
)
_CUSTOMER = "customer client kunde klant покупател клиент 客户"

_PLACES = (
    (Meaning.ADJUSTMENT, f"{_ADJUSTMENT} inventory.loss"),
    (Meaning.SCRAP, _SCRAP),
    (Meaning.RECEIPT, _SUPPLIER),
    (Meaning.CUSTOMER, _CUSTOMER),
    (Meaning.PRODUCTION, "production produktion producci producao produzione"),
)
_STATUSES = (
    (
        Meaning.OK,
        r"(?:not|no|non|nao|nicht|sin|niet)\b partial partly parcial teil (?:return|note).issued",
    ),
    (Meaning.CANCELLED, _CANCELLED),
    (Meaning.DRAFT, _DRAFT),
    (Meaning.REFUNDED, _UNDONE),
    (Meaning.RETURN, _RETURN),
    (Meaning.TRANSFER, "internal.transfer"),
    (Meaning.OK, f"{_FINE} {_SALE}"),
)
_TYPES = (
    (Meaning.CANCELLED, _CANCELLED),
    (Meaning.DRAFT, _DRAFT),
    (Meaning.PAYMENT, _PAYMENT),
    (Meaning.RECEIPT, f"{_SUPPLIER} purchase.(?:return|credit)"),
    (Meaning.TRANSFER, _TRANSFER),
    (Meaning.RETURN, _RETURN),
    (Meaning.SCRAP, _SCRAP),
    (Meaning.ADJUSTMENT, _ADJUSTMENT),
    (Meaning.RECEIPT, _RECEIPT),
    (Meaning.PURCHASE, "^purchase ^receipts?$ compra achat acquisto"),
    (Meaning.SALE, _SALE),
    (Meaning.OK, f"{_FINE} payment$"),
)
_PATTERNS = {"status": _STATUSES, "type": _TYPES, "source": _PLACES, "destination": _PLACES}
_FLAGS = {"cancelled": Meaning.CANCELLED, "returned": Meaning.REFUNDED, "is_return": Meaning.RETURN}
#: What a column such as "Cancelled" holds where it does not apply, apart from nothing.
UNSET = (
    r"(?i)^(?:0+(?:[.,]0+)?|false|falso|falsch|faux|n|f|no|non|nein|nee|n[aã]o|нет|none|null|n/?a|nan"
    r"|nat|\W+|not? .*|rejected|denied|0000-00-00.*|(?:1900|0001|1753)-01-01.*|00\.00\.0000)$"
)


def general_meaning(purpose: str, value: str) -> Meaning | None:
    """None for a value that is not known. A flag's value is "" where it is not set."""
    if not value:
        return Meaning.OK
    if purpose in _FLAGS:
        return _FLAGS[purpose]
    text = " ".join(words(value[:80]))
    return next(
        (meaning for meaning, stems in _PATTERNS[purpose] if _any_of(stems).search(text)), None
    )


@cache
def _any_of(stems: str) -> re.Pattern[str]:
    either = "|".join(plain(stems).split()).replace("$", r"\b")
    # Chinese and Japanese are written without spaces.
    return re.compile(rf"(?:\b|(?=[\u3040-\u9fff]))(?:{either})")

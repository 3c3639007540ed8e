"""What the words in a status, type, source or destination column say of a line.

The first pattern that is found stands, so the narrower ones come first. A pattern starts at the
start of a word, and `$` ends one. One that starts with `^` is about the whole value.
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


_CANCELLED = """cancel annul anul storn abgebroch geannul makuler iptal zrus peruut batal dibatal
    отмен аннулир 取消 作废 キャンセル 취소"""
_FAILED = """void$ voided reject declin fail$ failed expired delet trash abgelehnt rechaz refus
    rejeit rifiut fraud closed.lost"""
_DRAFT = """draft quot estimat pro.?forma entwurf angebot borrador presupuest cotiza brouillon
    devis bozza preventiv rascunho orcament concept$ offerte cart$ abandon черновик 草稿 暂存"""
_UNDONE = """returned refunded devuelt devolvid reembolsad retourniert erstattet retourne
    rembourse$ reso$ rimborsat"""
_RETURN = """return refund credit$ credit.?(?:note|memo) adjustment.note retour gutschrift ruckgabe
    rucksend devol devuel reembols abono nota.(?:de.|di.)?(?:credit|accredit) rectificativ avoir
    rembours reso$ resi$ rimbors creditnota creditfactuur zwrot iade возврат 退货 返品 rma$
    ruckerstatt erstattung rechnungskorrektur korrekturrechnung stornorechnung verkaufsruck
    verkaufsgutschrift crn$ cn$ rtn$ 반품"""
_FINE = r"""ok$ done complet clos ship deliver dispatch fulfil unfulfil unship paid unpaid pend
    open process progress confirm approv authori accept activ inactive discontinued post submit
    invoiced bill to.invoice fully nothing overdue due$ new$ sent$ success settled resolved
    disputed on.hold hold$ back.?order released packed picked ready received sold$ locked late
    advance await sale standard regular normal online web$ retail wholesale valid final issued
    in.transit out.for entregad enviad pagad factur finaliz realizad hecho abiert cerrad pendiente
    livre expedi paye termin fait$ en.cours geliefert versand versendet bezahlt erledigt
    abgeschlossen offen gebucht bestatigt conclu faturad pago$ entregue aprovad consegnat spedit
    pagat evaso verzonden geleverd betaald voltooid afgerond выполнен оплачен доставлен отгружен
    проведен заверш 完成 完了 deposited applied selesai toimitettu 已审核 완료 gereed"""
# One sale may have an order, a delivery and an invoice.
_ORDER = "order$ orders$ pedido commande auftrag ordine bestell заказ"
_DELIVERY = """ship deliver dispatch fulfil albaran livraison lieferschein lieferung levering ddt$
    отгрузк"""
_INVOICE = "inv$ invoice factur rechnung fatura fattura factuur faktur"
_SOLD = f"""sale sell sold$ issue ^out$ outbound outgoing goods.out stock.out consum usage venta
    salida vente sortie verkauf warenausgang ausgang abgang entnahme verbrauch venda saida vendita
    scarico uscita verkoop uitgifte sprzedaz satis vydej prodej продаж реализац расход 销售 出库
    売上 {_INVOICE}"""
_SALE = f"{_SOLD} {_ORDER} {_DELIVERY} pos$ debit$ customer"
_SUPPLIER = r"""vendor supplier lieferant proveedor fournisseur fornecedor fornitor leverancier
    поставщик 供应商"""
_RECEIPT = r"""purchase.(?:order|invoice|receipt|return|credit) goods.rec goods.in stock.in ^in$
    inbound incoming receiv grn$ po$ bill$ restock replenish opening production$ output
    wareneingang eingang zugang einkauf entrada recepci recebiment reception entree carico
    ontvangst inkoop zakup przyjec приход поступлен закупк 入库 采购 入荷 item.receipt
    (?:stock|work|manufacturing).order satinalma prijem"""
_TRANSFER = r"""transf internal relocat umlager umbuch traslad traspas trasfer overboek verplaats
    przesun перемещ 调拨 order.pick$"""
_SCRAP = r"""scrap write.?off written.off damage waste spoil shrink expiry loss lost$ disposal
    verschrott ausschuss schwund bruch merma desecho chatarra rebut casse perte sucata perda avaria
    scarto afval списан 报废 rottam rotura perdida caducad breakage likwidac"""
_ADJUSTMENT = r"""adjust adjmt count$ stock.?take cycle.count reconcil correction inventur inventar
    inventaire korrektur ajust regulariz rettifica correctie инвентаризац 盘点 debit.note counting
    recuento"""
_PAYMENT = """cash$ card$ credit.card debit.card cheque check$ paypal visa$ mastercard efectivo
    tarjeta (?:bank|wire).transfer transferencia.bancaria"""
_INWARD = "i e in inbound incoming entrada entree eingang zugang carico приход 入库"
_BOUGHT = "purchase compra achat acquist einkauf inkoop alis$"
# Phrases that only look like a return.
_HARMLESS = "return(?:ing)?.(?:customer|client|guest|visitor) credit.sale"
_NEUTRAL = """note memo document doc$ slip stock goods item inventory cash credit line$ entry
    movement manual negative positive warehouse store whse to$ from$ by$ of$ for$ in$ out$ the$ a$
    de$ del$ di$ da$ du$ por$ bon$ nota payment pago quotation [0-9] wc$ envoye gesendet"""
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
    (Meaning.CANCELLED, f"{_CANCELLED} {_FAILED}"),
    (Meaning.DRAFT, _DRAFT),
    (Meaning.REFUNDED, _UNDONE),
    (Meaning.RETURN, _RETURN),
    (Meaning.TRANSFER, "internal.transfer"),
    (Meaning.OK, f"{_FINE} {_SALE}"),
)
_TYPES = (
    (Meaning.OK, _HARMLESS),
    (Meaning.RETURN, "stornorechnung"),
    (Meaning.CANCELLED, f"{_CANCELLED} {_FAILED}"),
    (Meaning.DRAFT, _DRAFT),
    (Meaning.SALE, "cash.sale"),
    (Meaning.PAYMENT, _PAYMENT),
    (Meaning.PURCHASE, "^(?:purchases?|receipts?|compras?|achats?|acquisto)$"),
    (Meaning.RECEIPT, f"{_SUPPLIER} {_BOUGHT}"),
    (Meaning.TRANSFER, _TRANSFER),
    (Meaning.RETURN, _RETURN),
    (Meaning.SCRAP, _SCRAP),
    (Meaning.ADJUSTMENT, _ADJUSTMENT),
    (Meaning.RECEIPT, _RECEIPT),
    (Meaning.SALE, _SALE),
    (Meaning.OK, f"{_FINE} payment$"),
)
_PATTERNS = {"status": _STATUSES, "type": _TYPES, "source": _PLACES, "destination": _PLACES}
FLAGS = {"cancelled": Meaning.CANCELLED, "returned": Meaning.REFUNDED, "is_return": Meaning.RETURN}
_KNOWN = " ".join([*(stems for _, stems in _STATUSES + _TYPES), _NEUTRAL])
_SET = """1 x y t yes true si sim oui ja wahr waar vrai vero verdadero verdadeiro tak evet да
    истина 是"""
_UNSET = r"""0(?:.0+)? false falso falsch faux onwaar n f non nein nee nej nie ne nao hayır нет
    ложь 否 いいえ none null n.?a nan nat rejected denied active not?(?:\b.+)? partial.*"""
#: Stands for every date in a column such as "Cancelled at".
A_DATE = "a date"


def general_meaning(purpose: str, value: str, *, strict: bool = False) -> Meaning | None:
    """None for a value that is not known.

    If `strict`, a value is known only if all its words are: "Heat transfer vinyl" is no transfer.
    """
    if not (text := _text(value)):
        return Meaning.OK
    if purpose in FLAGS:
        if _any_of(_UNSET).fullmatch(text):
            return Meaning.OK
        is_set = value == A_DATE or bool(_any_of(_SET).fullmatch(text))
        is_set |= general_meaning("status", value) == FLAGS[purpose]
        return FLAGS[purpose] if is_set else None
    patterns = _PATTERNS[purpose]
    found = next((meaning for meaning, stems in patterns if _any_of(stems).search(text)), None)
    # A status is often a sentence, and "Estimated to arrive today" is no estimate.
    strict |= purpose == "status" and found in (Meaning.CANCELLED, Meaning.DRAFT)
    strict &= not (purpose == "status" and text.endswith("draft"))
    if strict and found != Meaning.OK and not says_cancelled(value):
        rest = re.sub(rf"(?:{_any_of(_KNOWN).pattern})\w*", "", text)
        return None if rest.strip() else found
    return found


def says_cancelled(value: str) -> bool:
    return bool(_any_of(_CANCELLED).search(_text(value)))


def says_sold(value: str, *, strict: bool = True) -> bool:
    """Whether a value could only be a sale or an issue, unlike "Order", "POS" or "Delivery"."""
    is_sale = general_meaning("type", value, strict=strict) == Meaning.SALE
    return is_sale and bool(_any_of(_SOLD).search(_text(value)))


def says_inward(value: str) -> bool:
    """Whether a value gives only a direction, so that it may be a customer's return."""
    return bool(_any_of(_INWARD).fullmatch(_text(value)))


def stage_of(value: str) -> int | None:
    """0 for an order, 1 for a delivery and 2 for an invoice."""
    stages = reversed([*enumerate((_ORDER, _DELIVERY, _INVOICE))])
    return next((stage for stage, stems in stages if _any_of(stems).search(_text(value))), None)


def _text(value: str) -> str:
    return " ".join(words(value[:80]))


@cache
def _any_of(stems: str) -> re.Pattern[str]:
    either = "|".join(
        stem if stem.startswith("^") else stem.replace("$", r"\b") for stem in plain(stems).split()
    )
    # Chinese, Japanese and Korean run their words together.
    return re.compile(rf"(?:\b|(?=[\u1100-\u11ff\u3040-\u9fff]))(?:{either})")

"""The usual names of columns, in English and the commonest of some other languages.

Names are written without spaces, accents or capitals, in tiers that a ">" divides. A name in an
earlier tier wins, and two columns in the same tier are a question for the user. The names of item
columns are in the table of terms.
"""

from ssflow.tables import plain
from ssflow.terms.table import COLUMNS


def _words(text: str) -> set[str]:
    return set(plain(text).split())


_SYNONYMS = {
    "sku": """sku skuid skucode skuno skunumber stockcode stockno stocknumber itemcode itemid itemno
        itemnumber itemnum itemref itemrefno itemsku productcode productid productno productnumber
        productref productsku partno partnumber partnum partid partcode articleno articlenumber
        articlecode articleid materialno materialnumber internalreference defaultcode variantsku
        lineitemsku codigoproducto codigoarticulo codproducto codarticulo idproducto idarticulo
        codigoproduto codearticle codeproduit codicearticolo artikelnummer artikelnr artnr sellersku
        merchantsku materialnummer referenciainterna referenceinterne internereferenz artikelcode
        varenummer varenr varekode артикул кодтовара 商品编码 商品编号 商品コード 品番 stokkodu
        urunkodu kodproduktu kodtowaru inventoryitemcode msku itemnbr referenceproduit
        referencearticle codarticolo codproduto malzemekodu produktnummer refproduit refarticle
        noproducto customlabel customlabelsku 物料编码
        > item product part article material producto articulo produto produit articolo prodotto
        artikel produkt code codigo codice referencia uniqueid productservice productservicefullname
        towar urun vara vare tuote товар номенклатура stockitem artigo menuitem symbol kod 商品
        > reference ref ean upc gtin barcode rowlabels
        > itemname productname nombreproducto nomproduit produktname artikelname nomeproduto
        nomeprodotto productnaam producttitle наименование 商品名 商品名称""",
    "date": """date invoicedate orderdate saledate salesdate transactiondate postingdate shipdate
        shippeddate shippingdate deliverydate documentdate datesold datetime timestamp fecha
        fechaventa fechafactura fechapedido fechaentrega datum belegdatum rechnungsdatum data
        purchasedate bestelldatum auftragsdatum verkaufsdatum buchungsdatum datecommande datevente
        datefacture datavenda datapedido dataordine datadocumento dataemissao factuurdatum
        fakturadatum datamovimento datasprzedazy boekingsdatum datecomptable fecharegistro dtemissao
        売上日 销售日期 订单日期 päivämäärä orderdatum dato tarih дата датапродажи 日期 日付
        > period periodo periode day dia jour tag ds createdat soldat weekstart weekstarting
        weekending weekcommencing weekof yearmonth yearweek isoweek week semana semaine woche kw
        month mes mois monat mese
        > time""",
    "year": "year years yr ano anio annee jahr anno",
    "quantity": """quantity qty units unitssold qtysold quantitysold soldqty soldquantity salesqty
        salesquantity salesunits orderqty orderquantity qtyordered quantityordered orderedqty
        qtyshipped quantityshipped shippedqty qtydelivered qtyinvoiced lineitemquantity demand
        demandqty cantidad cant cantidadvendida unidades unidadesvendidas demanda quantite qte menge
        anzahl quantidade qtd quantita quantitypurchased unitsales hoeveelheid 实发数量 销售数量
        mnozstvi määrä 수량 aantal antal ilosc miktar adet количество колво 数量
        > sold usage consumption consumo issues issued pieces pcs piezas qta stuck qtde verbrauch
        consommation qtyissued issuedqty issueqty issue outqty qtyout quantityout out outward
        outwards outwardsqty outwardqty salida salidas saida saidas sortie sorties ausgang abgang
        scarico uscita uscite расход
        > sales ventas ventes vendas absatz""",
    "in_stock": """instock isinstock wasinstock outofstock isoutofstock stockout isstockout oos
        soldout availability
        > onhand qtyonhand quantityonhand onhandqty stockonhand stock stocklevel inventory
        inventorylevel closingstock endingstock endinginventory closinginventory soh existencias
        bestand lagerbestand estoque giacenza voorraad остаток""",
    "location": """location locationcode locationid store storeid storeno storenumber storenbr
        storenum storecode warehouse warehouseid warehousecode warehouseno whse wh shopid branch
        branchid branchcode site siteid depot outlet almacen tienda bodega sucursal lager filiale
        standort magasin entrepot loja filial armazem deposito magazzino negozio magazijn winkel
        vestiging depo godown lagerortcode magazyn склад магазин 仓库 门店 店舗 倉庫
        > locationname storename warehousename branchname sitename shop shopname plant werk centro
        storelocation
        > storagelocation lagerort ubicacion emplacement""",
    "order": """order orderid orderno ordernumber ordernum orderref orderreference ordername invoice
        invoiceid invoiceno invoicenumber invoiceref documentno documentnumber docno transaction
        transactionid transactionno receiptno receiptid receiptnumber ticket ticketnumber billno
        salesorder voucherno pedido numeropedido factura commande numerocommande bestellnummer
        auftrag auftragsnummer belegnummer rechnungsnummer ordine numeroordine ordernummer заказ""",
    "name": """itemname productname producttitle lineitemname item product article artikel
        artikelname produktname producto articulo produit produto prodotto nombreproducto""",
    "variant": "variant variation variante variantname varianttitle variationname itemvariation",
    "unit": """uom unitmeasure unitmeasurecode unitmeasurement salesunit salesuom uomcode
        sellingunit orderunit usageunit jm birim enhet mengeneinheit masseinheit maateenheid
        unidadmedida unidademedida unitemesure unitamisura unitadimisura udm едизм единицаизмерения
        > unit um einheit me unidad unidade unite unita eenheid unitname unittype packaging 单位""",
    "factor": """conversionfactor uomconversionfactor uomfactor unitsuom qtyuom qtyunitmeasure
        umrechnungsfaktor factorconversion fatorconversao facteurconversion""",
    "base_quantity": """baseqty basequantity quantitybase qtybase primaryquantity qtybaseunit
        quantitybaseunit qtybaseuom qtystockuom qtyasstockuom baseunits basismenge""",
    "inflow": """in inqty qtyin quantityin stockin received qtyreceived receivedqty receipts receipt
        inward inwards inwardsqty inwardqty entrada entradas entree entrees eingang zugang carico
        entrata entrate приход""",
    "taken_back": """qtyreturned quantityreturned returnedqty returnedquantity returnqty
        returnquantity unitsreturned qtyrefunded quantityrefunded refundedqty refundedquantity
        cantidaddevuelta retourenmenge quantiteretournee quantidadedevolvida""",
    "total": """linetotal lineamount linevalue extendedprice extendedamount salesamount netsales
        grosssales totalprice gesamtpreis
        > total amount netamount subtotal sales sale revenue value importe monto montant betrag
        umsatz valor valortotal importo bedrag сумма 金额""",
    "total_cost": "totalcost costamount linecost extendedcost costgoods costgoodssold cogs",
    "source": """from source sourcelocation fromlocation fromwarehouse sourcewarehouse origen origem
        origine von van ubicacionorigen quelllagerort""",
    "destination": """to destination destinationlocation tolocation towarehouse targetwarehouse
        destino destinazione nach naar ubicaciondestino ziellagerort""",
    "cancelled": """cancelled canceled cancelledat canceledat cancelledon canceledon cancelleddate
        canceleddate cancellationdate iscancelled iscanceled void voided isvoid isvoided voidedat
        deleted storniert anulado anulada cancelado cancelada annule annulee annullato geannuleerd
        isdeleted makulerad отменен""",
    "returned": """returned isreturned refunded isrefunded returnstatus refundstatus devuelto
        retourniert""",
    "type": "es io inout",
    "is_return": "isreturn isrefund iscreditnote returnflag",
}
_SYNONYMS |= {name: term.synonyms for name, term in COLUMNS.items()}
NAMES = {purpose: list(map(_words, text.split(">"))) for purpose, text in _SYNONYMS.items()}

# With no min beside it, such a maximum is no rule of today's. It is the room that there is.
ROOM = {"maxstock", "maximumstock", "stockmaximo"}

# These could mean something else, so beside the stock on hand they are suggested and never taken.
_RESERVED = ("allocated", "committed", "reserved", "reserviert")
SUGGESTED = {
    name: "backorders" for word in _RESERVED for name in (word, f"{word}qty", f"qty{word}")
}

# A header with one of these words, such as "Booking date", belongs to the second tier.
KEYWORDS = {
    "sku": {"sku"},
    "date": {"date", "fecha", "datum"},
    "quantity": _words("antal aantal quantity qty cantidad sold qtd quantidade menge quantite"),
}

# A header names the purpose if it has one of the first words, and no others but the second.
_PHRASES = {
    "cost": (
        "cost",
        """unit item product variant standard std average avg moving last landed default purchase
        direct each piece bottle state net current wholesale supplier vendor price""",
    ),
    "type": (
        """type typ art tipo clase nature soort tipi turu pohyb sens 单据类型 取引区分 rodzaj тип
        вид 类型 movement movimiento movimento mouvement bewegung bewegungsart belegart buchungsart
        vorgang direction operation operacion операция""",
        """transaction trans tran txn document doc move entry event voucher order line record
        invoice stock sale sales code di d documento transaccion transacao operacao piece mutatie
        dokumentu fis vch billing операции документа движения""",
    ),
}
PHRASES = {key: list(map(_words, pair)) for key, pair in _PHRASES.items()}

STATUS_WORDS = _words("""status docstatus statut stato situacao etat state estado durum статус 状态
    orderstatus bestellstatus auftragsstatus belegstatus zahlungsstatus tila""")
STATUS_ENDINGS = tuple(plain("状态 状況 ステータス 상태").split())
# The status of something other than the line, or a column whose words only look like one.
NOT_OF_THE_LINE = _words("""customer client member marital employee supplier vendor product tax
    credit stock email sms sync export print ship billing reason note notes comment comments memo
    method category return refund id date warranty fraud risk subscription account review name buyer
    terms tender forma metodo zahlungsart channel""")


FILLERS = _words("de del di of in en per por a the period periods pct percent eur usd gbp")


# The only cell in its row, and no code: a footnote, "Printed: today", or a ruled line.
REMARK = r"(?i:^\W+$|^[#*]+\s|:\s|^(?:printed|generated|exported|page|end of|source)\s)"


# What a pivot table calls the lines that have no code.
NO_CODE = r"(?i)^\((?:blank|empty|en blanco|leer|vide|vuoto|vazio|em branco)\)$"


# A column of years beside months or weeks, even if the year starts in April.
YEAR_HEADER = r"(?:fiscal|financial|calendar|sales)?(?:years?|yr|fy)|ano|anio|annee|jahr|ejercicio"

MEASURE_HEADERS = _words("""measure measures measurename measurenames metric metrics keyfigure
    keyfigures kpi indicator datatype values scenario medida metrica indicador kennzahl mesure""")
MEASURE = (
    r"(?i)[$€£]|\b(?:units|qty|quantity|sales|demand|revenue|turnover|value|amount|price|cost|cogs"
    r"|margin|profit|forecast|budget|plan|target|actuals?|stock|inventory|on hand|receipts"
    r"|purchases|returns|eur|usd|gbp|unidades|cantidad|ventas|importe|ingresos|valor|previsi[oó]n"
    r"|presupuesto|menge|umsatz|wert|montant|quantit[eé]|кол-?во|количество|цена|сумма|выручка)"
    r"\b|^(?:fy ?)?20\d\d$"
)
# Rows told apart by one of these add up, even if the warehouse is called "Main stock".
OUTLET_WORDS = _words("""warehouse wh location store shop site branch depot plant region country
    channel customer client bin almacen tienda bodega sucursal cliente lager filiale magasin""")

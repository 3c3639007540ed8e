"""The usual names of columns, in English, Spanish, French, German, Portuguese and Italian.

Names are written without spaces, accents or capitals. Each purpose has tiers: a name in an earlier
tier wins, and two columns in the same tier are a question for the user.
"""

_TIERS = {
    "sku": (
        """sku skuid skucode skuno skunumber stockcode stockno stocknumber itemcode itemid itemno
        itemnumber itemnum itemref itemrefno itemsku productcode productid productno productnumber
        productref productsku partno partnumber partnum partid partcode articleno articlenumber
        articlecode articleid materialno materialnumber internalreference defaultcode variantsku
        lineitemsku codigoproducto codigoarticulo codproducto codarticulo idproducto idarticulo
        codigoproduto codearticle codeproduit codicearticolo artikelnummer artikelnr artnr""",
        """item product part article material producto articulo produto produit articolo prodotto
        artikel produkt code codigo codice referencia uniqueid""",
        "reference ref ean upc gtin barcode rowlabels",
        "itemname productname nombreproducto",
    ),
    "date": (
        """date invoicedate orderdate saledate salesdate transactiondate postingdate shipdate
        shippeddate shippingdate deliverydate documentdate datesold datetime timestamp fecha
        fechaventa fechafactura fechapedido fechaentrega datum belegdatum rechnungsdatum data""",
        """period periodo periode day dia jour tag ds createdat soldat weekstart weekstarting
        weekending weekcommencing weekof yearmonth yearweek isoweek week semana semaine woche kw
        month mes mois monat mese""",
        "time",
    ),
    "year": ("year years yr ano anio annee jahr anno",),
    "quantity": (
        """quantity qty units unitssold qtysold quantitysold soldqty soldquantity salesqty
        salesquantity salesunits orderqty orderquantity qtyordered quantityordered orderedqty
        qtyshipped quantityshipped shippedqty qtydelivered qtyinvoiced lineitemquantity demand
        demandqty cantidad cant cantidadvendida unidades unidadesvendidas demanda quantite qte
        menge anzahl quantidade qtd quantita""",
        "sold usage consumption consumo issues issued pieces pcs piezas",
        "sales ventas ventes vendas absatz",
    ),
    "description": (
        """description desc itemdescription productdescription descripcion descricao descrizione
        designation bezeichnung beschreibung""",
        "name itemname productname nombre nombreproducto title",
    ),
    "price": (
        """price unitprice priceeach priceunit itemprice unitcost costprice standardcost
        purchaseprice precio preciounitario costounitario costeunitario prix prixunitaire preis
        einzelpreis stuckpreis preco precounitario prezzo""",
        "salesprice saleprice sellingprice listprice precioventa valuationrate lineitemprice",
    ),
    "holding": (
        """holding holdingcost carryingcost costomantenimiento costemantenimiento
        costoalmacenamiento costealmacenamiento lagerkosten""",
    ),
    "shortage": (
        """shortage shortagecost backordercost stockoutcost penaltycost costofaltante costeescasez
        costoescasez costerotura fehlmengenkosten""",
    ),
    "fill_rate": ("fillrate targetfillrate fillratetarget tasallenado",),
    "fixed": (
        """fixed fixedcost ordercost orderingcost fixedordercost
        fixedcostorder costorder setupcost costopedido costepedido costofijo costefijo
        bestellkosten""",
    ),
    "lead_time": (
        """leadtime lead lt supplierleadtime vendorleadtime deliveryleadtime plazo plazoentrega
        tiempoentrega delai delailivraison lieferzeit prazoentrega""",
    ),
    "minimum": (
        """minimum moq minorder minimumorder minorderqty minorderquantity minimumorderqty
        minimumorderquantity pedidominimo mindestbestellmenge""",
    ),
    "multiple": (
        """multiple ordermultiple qtymultiple multiplequantity packsize casepack casesize
        multiplo""",
    ),
    "position": (
        "position inventoryposition stockposition projectedqty posicion posicioninventario",
        """onhand qtyonhand quantityonhand onhandqty stockonhand stock instock currentstock
        inventory existencias inventario bestand""",
    ),
    "on_order": (
        """onorder qtyonorder quantityonorder onorderqty onorderquantity unitsonorder stockonorder
        onpo openpo openpoqty incoming incomingqty pendienterecibir encommande""",
        "intransit qtyintransit intransitqty entransito",
    ),
    "backorders": (
        """backorders backorder backordered backorderqty backorderedqty qtybackordered
        backorderquantity onbackorder backlog owed outgoing outgoingqty pendienteservir""",
    ),
    "mean": ("mean meandemand demandmean averagedemand avgdemand media demandamedia",),
    "variance": ("variance demandvariance varianza varianz",),
    "min": (
        """min currentmin minqty minquantity minstock minimumstock minlevel reorderpoint
        reorderlevel rop stockminimo puntopedido puntoreorden meldebestand""",
    ),
    "max": (
        """max currentmax maxqty maxquantity maxstock maximumstock maxlevel maximum orderupto
        stockmaximo maximo""",
    ),
}
NAMES = {purpose: [set(tier.split()) for tier in tiers] for purpose, tiers in _TIERS.items()}

# These could mean something else, so they are suggested and never taken. A service level is
# often the chance of no shortage in a cycle, which is not a fill rate.
SUGGESTED = {
    "servicelevel": "fill_rate",
    "nivelservicio": "fill_rate",
    "cost": "price",
    "demand": "mean",
    "average": "mean",
    "forecast": "mean",
    "allocated": "backorders",
    "committed": "backorders",
    "reserved": "backorders",
}

# A header with one of these words, such as "Booking date", belongs to the second tier.
KEYWORDS = {
    "sku": {"sku"},
    "date": {"date", "fecha", "datum"},
    "quantity": {"quantity", "qty", "cantidad"},
}


_FILLERS = "de del of in en per por a the period periods pct percent eur usd gbp"
FILLERS = set(_FILLERS.split())


# The only cell in its row, and no code: a footnote, "Printed: today", or a ruled line.
REMARK = r"(?i:^\W+$|^[#*]+\s|:\s|^(?:printed|generated|exported|page|end of|source)\s)"


# What a pivot table calls the lines that have no code.
NO_CODE = r"(?i)^\((?:blank|empty|en blanco|leer|vide|vuoto|vazio|em branco)\)$"


# A column of years beside months or weeks, even if the year starts in April.
YEAR_HEADER = r"(?:fiscal|financial|calendar|sales)?(?:years?|yr|fy)|ano|anio|annee|jahr|ejercicio"

_MEASURE_HEADERS = """measure measures measurename measurenames metric metrics keyfigure keyfigures
    kpi indicator datatype values scenario medida metrica indicador kennzahl mesure"""
MEASURE_HEADERS = set(_MEASURE_HEADERS.split())
MEASURE = (
    r"(?i)[$€£]|\b(?:units|qty|quantity|sales|demand|revenue|turnover|value|amount|price|cost|cogs"
    r"|margin|profit|forecast|budget|plan|target|actuals?|stock|inventory|on hand|receipts"
    r"|purchases|returns|eur|usd|gbp|unidades|cantidad|ventas|importe|ingresos|valor|previsi[oó]n"
    r"|presupuesto|menge|umsatz|wert|montant|quantit[eé])\b|^(?:fy ?)?20\d\d$"
)
# Rows told apart by one of these add up, even if the warehouse is called "Main stock".
_OUTLETS = """warehouse wh location store shop site branch depot plant region country channel
    customer client bin almacen tienda bodega sucursal cliente lager filiale magasin"""
OUTLET_WORDS = set(_OUTLETS.split())

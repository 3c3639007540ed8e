"""The table of terms: every item column, and every option of `plan` and `backtest`.

An entry gives the item readers their headers and checks, the commands their options, the settings
file its keys, and `--explain` its lines. To add a term, add its entry and use it. An option is also
a keyword in `planning/api.py`, and `tests/terms` says if that is missing.
"""

from functools import partial
from typing import Literal

from ssflow.terms import term as units
from ssflow.terms.term import INPUT, NAME, OUTPUT, SWITCH, Term, Unit

_Column = partial(Term, commands=())
#: A column that describes the item or its stock, and is no term on which it is bought or held.
_Fact = partial(_Column, is_explained=False)
_OfPlan = partial(Term, commands=("plan",))
_OfBacktest = partial(Term, commands=("backtest",))
_OfSales = partial(Term, needs=("sales",))
#: The periods have dates only if one of these tables is given.
_DATED = ("sales", "forecast")
_PERIOD = Unit(Literal["day", "week", "month"])

#: The terms under their headings in `--help`.
HEADINGS = {
    "Input and output": (
        Term("sales", INPUT, "The sales export."),
        Term("items", INPUT, "Each item's own costs, lead time and stock.", is_first=True),
        _OfPlan(
            "output",
            OUTPUT,
            "Write the plan: .csv, .xlsx, .parquet or .json.",
            flags=("-o", "--output"),
            is_first=True,
        ),
        _OfPlan("orders", OUTPUT, "Write today's purchase list, by supplier."),
        _OfPlan("actions", OUTPUT, "Write what needs a person today, the most money first."),
        Term(
            "by_period",
            OUTPUT,
            "Write each period's own levels. A backtest replays them.",
            needs=_DATED,
        ),
        Term(
            "reports",
            Unit(list[str], "NAME[=PATH]"),
            "Make a report, as in html=report.html. `ssflow plugins` lists them.",
            flags=("--report",),
        ),
        _OfPlan(
            "explain",
            Unit(str, "SKU"),
            "Show how one item's sales became its levels. -o FILE.toml saves it as a scenario.",
        ),
        Term("settings", units.SETTINGS_FILE, "Read saved options. The command line wins."),
        Term("save_settings", units.SETTINGS_FILE, "Save the options of this run."),
    ),
    "Replaying": (
        _OfBacktest("holdout", units.PERIODS, "Score the last N periods. Required.", is_first=True),
        _OfBacktest("refit", units.PERIODS, "Fit every method again each N periods."),
        _OfBacktest(
            "replay",
            Unit(Literal["pair", "list"]),
            "Whether ssflow orders by its min and max, or as its purchase lists would have.",
        ),
    ),
    "Costs and service": (
        Term(
            "holding",
            units.PERIOD_COST,
            "The cost of keeping one unit for one period.",
            """holding holdingcost carryingcost costomantenimiento costemantenimiento
            costoalmacenamiento costealmacenamiento lagerkosten""",
        ),
        Term(
            "holding_rate",
            units.YEARLY_SHARE,
            "The cost of keeping stock for a year, as a share of its cost or price.",
            stands_for="holding",
            is_first=True,
        ),
        _Column(
            "price",
            units.PRICE,
            "What one unit sells for.",
            """price unitprice priceeach priceunit itemprice precio preciounitario prix prixunitaire
            preis einzelpreis stuckpreis preco precounitario prezzo prezzounitario prijs stukprijs
            unitamount itemrate prixunitaireht pvht cenanetto birimfiyat pris cena fiyat цена 单价
            単価 > salesprice saleprice sellingprice listprice precioventa lineitemprice sellprice
            retailprice verkaufspreis prixvente precovenda prezzovendita verkoopprijs
            standardsellingrate salesunitprice""",
        ),
        _Column(
            "cost",
            units.PRICE,
            "What one unit is bought for.",
            """unitcost costprice standardcost purchaseprice costounitario costeunitario
            custounitario coutunitaire prixachat prixrevient einkaufspreis einstandspreis ekpreis
            preciocompra preciocosto preciocoste precocusto prezzoacquisto inkoopprijs kostprijs
            buyprice buyingprice prixdachat prixdachatht purchasesunitprice purchaserate supplyprice
            原価 成本价 себестоимость > cost costo coste custo cout valuationrate lastpurchaserate
            lastpurchaseprice movingaverageprice costomedio costemedio costopromedio customedio
            coutmoyen supplierprice vendorprice""",
        ),
        Term(
            "shortage",
            units.PERIOD_COST,
            "The cost of owing one unit for one period, or of losing it.",
            """shortage shortagecost backordercost stockoutcost penaltycost costofaltante
            costeescasez costoescasez costerotura fehlmengenkosten""",
        ),
        Term(
            "shortage_ratio",
            units.RATIO,
            "The shortage cost as a multiple of holding.",
            stands_for="shortage",
        ),
        Term(
            "fill_rate",
            units.FILL_RATE,
            "The share of each item's demand met from stock.",
            "fillrate targetfillrate fillratetarget tasallenado",
            is_first=True,
        ),
        Term(
            "service_level",
            units.SERVICE_LEVEL,
            "The share of order cycles with no stock-out.",
            """servicelevel targetservicelevel serviceleveltarget cycleservicelevel csl
            nivelservicio tauxservice niveauservice servicegrad livelloservizio nivelservico""",
            is_vague=True,
        ),
        Term(
            "total_fill_rate",
            units.TOTAL_FILL_RATE,
            "The share of all items' demand met from stock.",
        ),
        Term("budget", units.AMOUNT, "The most that the mean stock may be worth."),
        Term(
            "unmet",
            Unit(Literal["backorder", "lost"]),
            "Whether a customer who finds no stock waits, or buys elsewhere.",
        ),
        Term(
            "fixed",
            units.ORDER_COST,
            "The cost of placing an order for one item.",
            """fixed fixedcost ordercost orderingcost fixedordercost fixedcostorder costorder
            setupcost costopedido costepedido costofijo costefijo bestellkosten""",
            is_first=True,
        ),
        Term(
            "supplier_fixed",
            units.ORDER_COST,
            "The cost of an order to a supplier, however many items it has.",
            "supplierfixed supplierfixedcost supplierordercost vendorordercost",
            is_vague=True,
        ),
    ),
    "Supply and stock": (
        Term("period", _PERIOD, "The time between reviews of stock.", is_first=True),
        Term(
            "lead_time",
            units.LEAD_TIME,
            "The time from order to arrival: periods, or as in '10 days'.",
            """leadtime lead lt supplierleadtime vendorleadtime deliveryleadtime plazo plazoentrega
            tiempoentrega delai delailivraison lieferzeit prazoentrega replenishmentleadtime
            purchaseleadtime planneddeliverytime planneddelivtime diasentrega リードタイム
            planlieferzeit wiederbeschaffungszeit delaiapprovisionnement delaifournisseur
            tempoconsegna tempidiconsegna levertijd срокпоставки > deliverytime deliverydelay""",
            is_first=True,
        ),
        Term("lead_time_unit", _PERIOD, "The unit of lead times that name none."),
        _Column(
            "minimum",
            units.LOT,
            "The least order.",
            """minimum moq minorder minimumorder minorderqty minorderquantity minimumorderqty
            minimumorderquantity pedidominimo mindestbestellmenge minpurchasequantity minpurchaseqty
            minimumpurchasequantity minimumpurchaseqty minpurchase minimumpurchase minbuyqty
            minlotsize minimumlotsize minordersize minimumordersize supplierminimum vendorminimum
            suppliermoq vendormoq supplierminqty vendorminqty minimumreorderqty compraminima
            cantidadminimapedido cantidadminimacompra loteminimo quantidademinimacompra
            quantiteminimumcommande quantiteminimalecommande quantiteminimaleachat qteminachat
            minimumcommande mindestabnahme mindestabnahmemenge mindestlosgrosse ordineminimo
            lottominimo minimumafname минимальнаяпартия""",
        ),
        _Column(
            "multiple",
            units.LOT,
            "The pack size.",
            """multiple ordermultiple qtymultiple multiplequantity packsize casepack casesize
            multiplo roundingvalue rundungswert vpe""",
        ),
        _Fact(
            "supplier",
            NAME,
            "Whom the item is bought from.",
            """supplier vendor proveedor fournisseur lieferant fornitore fornecedor leverancier
            поставщик 供应商 suppliername vendorname defaultsupplier preferredsupplier
            preferredvendor primarysupplier primaryvendor mainsupplier > suppliercode vendorcode
            supplierid vendorid supplierno vendorno""",
        ),
        _Column(
            "review",
            units.REVIEW,
            "The time between the item's order days.",
            "review reviewperiod reviewinterval reviewcycle ordercycle orderinterval",
            is_vague=True,
        ),
        _OfPlan(
            "order_day",
            units.DATE,
            "Any one order day, if today may not be one.",
            example="2025-01-06",
        ),
        _Fact(
            "position",
            units.POSITION,
            "The stock on hand, plus what is on order, less what is owed.",
            """position inventoryposition stockposition projectedqty posicion posicioninventario
            projectedquantity projectedstock forecastedquantity virtualavailable virtualstock
            stockvirtuel stockprevisionnel quantiteprevue > onhand qtyonhand quantityonhand
            onhandqty stockonhand stock instock currentstock inventory existencias inventario
            bestand actualqty lagerbestand stockreel quantitestock stockphysique estoque giacenza
            voorraad остаток > available availableqty qtyavailable availablestock quantityavailable
            freestock verfugbar verfugbarerbestand stockdisponible disponivel disponibile
            beschikbaar disponible""",
        ),
        _Fact(
            "on_order",
            units.UNITS,
            "What is on its way.",
            """onorder qtyonorder quantityonorder onorderqty onorderquantity unitsonorder
            stockonorder onpo openpo openpoqty onpurchaseorder qtyonpo qtyonpurchaseorder incoming
            incomingqty pendienterecibir encommande > intransit qtyintransit intransitqty
            entransito""",
            sign=1,
        ),
        _Fact(
            "backorders",
            units.UNITS,
            "What customers are owed.",
            """backorders backorder backordered backorderqty backorderedqty qtybackordered
            backorderquantity onbackorder backlog owed outgoing outgoingqty onsalesorder
            qtyonsalesorder pendienteservir""",
            sign=-1,
        ),
        _OfPlan(
            "open_orders", INPUT, "What is on its way: item, due date and quantity.", needs=_DATED
        ),
        _Column(
            "capacity",
            units.ROOM,
            "The most that there is room for.",
            """capacity shelfcapacity storagecapacity bincapacity maxcapacity maximumcapacity
            capacidad capacite kapazitat lagerkapazitat""",
            is_vague=True,
        ),
        _Column(
            "shelf_life",
            units.DURATION,
            "How long the item keeps, which caps its cover.",
            "shelflife vidautil haltbarkeit mindesthaltbarkeit dureevie houdbaarheid",
            is_vague=True,
        ),
        Term("max_cover", units.COVER, "No max above the demand of the lead time and N periods."),
        Term(
            "ceiling",
            units.CEILING,
            "Multiply the ceiling that an item's history puts on its min, or lift it with none.",
            "ceiling",
            is_vague=True,
        ),
        Term("by_location", SWITCH, "Plan each item at each store or warehouse."),
    ),
    "Demand": (
        Term("horizon", units.HORIZON, "How many periods the levels stay in force.", needs=_DATED),
        _OfSales("model", NAME, "Use this forecast model for every item."),
        _OfSales("in_stock", INPUT, "Which periods had stock, with the keys of the sales."),
        _OfPlan("forecast", INPUT, "Your own forecast: item, date, mean, and std or quantiles."),
        _OfPlan("forecast_column", NAME, "The header of the forecast's mean.", needs=("forecast",)),
        _Fact(
            "mean",
            units.DEMAND,
            "The mean demand in a period, of an item with no sales.",
            "mean meandemand demandmean averagedemand avgdemand media demandamedia",
        ),
        _Fact(
            "variance",
            units.DEMAND,
            "The variance of that demand.",
            "variance demandvariance varianza varianz",
        ),
        _Fact(
            "std",
            units.DEVIATION,
            "The standard deviation of that demand.",
            """std sd stddev stdev stdeviation stddeviation standarddeviation sigma demandstd
            demandsd demandstddev stddemand stddevdemand standarddeviationdemand
            demandstandarddeviation desviacion desviacionestandar desviaciontipica ecarttype
            standardabweichung desviopadrao""",
        ),
        _Fact(
            "group",
            NAME,
            "Items of one group share a season.",
            """group productgroup itemgroup articlegroup warengruppe artikelgruppe grupo gruppo
            groupe > category productcategory itemcategory categoria categorie kategorie family
            familia > department dept deptid""",
        ),
    ),
    "Names and lives": (
        _Fact(
            "description",
            NAME,
            "What the item is called.",
            """description desc itemdescription productdescription descripcion descricao descrizione
            designation bezeichnung beschreibung > name itemname productname nombre nombreproducto
            title > displayname materialdescription artikelbezeichnung omschrijving libelle nom nome
            naam""",
        ),
        # The tiers ask whether the item is active, what its status is, and whether it has ended.
        _Fact(
            "active",
            NAME,
            "Whether the item is still bought, or the day on which its life ends.",
            """active isactive activeflag activeitem itemactive activeyn enabled isenabled
            activeuntil activo activa ativo actif aktiv attivo actief aktywny aktif активен 启用
            > status itemstatus productstatus articlestatus partstatus skustatus materialstatus
            activestatus lifecycle lifecyclestatus lifecyclestate lifecyclestage lifecyclephase
            productlifecycle productlifecyclestate productlifecyclestatus itemlifecycle estado
            estatus statut stato situacao artikelstatus durum статус 状态
            > inactive isinactive disabled isdisabled discontinued isdiscontinued discontinuedflag
            discontinuedyn obsolete isobsolete archived isarchived blocked purchasingblocked
            purchaseblocked blockedforpurchase donotreorder donotorder phaseout retired delisted
            deletionflag endoflife eol endoflifedate eoldate discontinueddate discontinuedon
            discontinuedate discontinuationdate datediscontinued phaseoutdate obsoletedate
            effectiveoutdate sellenddate endofsale endofsaledate inactivo descatalogado obsoleto
            descontinuado bloqueado deshabilitado finvida inativo inactif desactive bloque obsolet
            finvie datefinvie inaktiv deaktiviert gesperrt einkaufgesperrt auslauf auslaufartikel
            auslaufdatum lebensende bloccato fuoriproduzione geblokkeerd vervallen
            停用 停产 廃番""",
        ),
        _Fact(
            "replaced_by",
            NAME,
            "The successor, which takes over the item's history and counts its stock.",
            """replacedby replacedbysku replacedbyitem replacedwith supersededby supersededbyitem
            supersededbysku supersededto supersession supersedingitem successor successoritem
            successorsku successorproduct successorcode replacement replacementitem replacementsku
            replacementproduct replacementpart replacementcode replacementitemno replacementitemcode
            followupmaterial followupmatl nfmat nachfolger nachfolgeartikel nachfolgematerial
            ersetztdurch reemplazadopor sustituidopor sucesor substituidopor sucessor remplacepar
            successeur sostituitoda vervangendoor opvolger заменана 後継品""",
        ),
        _Fact(
            "like",
            NAME,
            "The item whose history a new one borrows.",
            """like likeitem likesku likeproduct likeitemcode likeforlike referenceitem
            referencematerial similarto similaritem similarsku similarproduct modelafter
            modeledafter modelledafter historyfrom copyhistoryfrom proxyitem proxysku analog
            analogue referenzartikel bezugsmaterial vergleichsartikel articulosimilar similara
            articlesimilaire articolosimile аналог""",
        ),
        _Fact(
            "launched",
            NAME,
            "The day on which the item went on sale, or was created.",
            """launched launch launchdate launchedon releasedate introductiondate introduced
            sellstartdate availablefrom fechalanzamiento datelancement einfuhrungsdatum > created
            createdon createdat createddate createdate datecreated creation creationdate dateadded
            fechaalta fechacreacion datecreation angelegtam erstelltam datacriacao""",
        ),
    ),
    "Earlier levels": (
        _Fact(
            "min",
            units.LEVEL,
            "The reorder point that is in use today.",
            """min currentmin minqty minquantity minstock minimumstock minlevel reorderpoint
            reorderlevel rop stockminimo puntopedido puntoreorden meldebestand""",
        ),
        _Fact(
            "max",
            units.LEVEL,
            "The order-up-to level that is in use today.",
            """max currentmax maxqty maxquantity maxstock maximumstock maxlevel maximum orderupto
            stockmaximo maximo""",
        ),
        _OfPlan("previous", INPUT, "Say what changed since this plan."),
        _OfPlan(
            "keep_within",
            units.COST_SHARE,
            "Keep the previous levels while the plan costs at most this much more, such as 1%.",
        ),
        _OfPlan("overrides", INPUT, "Your own min, max or order for some items, which is kept."),
    ),
    "Rules for an ERP": (
        _OfPlan(
            "format", NAME, "Write a system's reorder rules to -o: odoo, erpnext or a plugin's."
        ),
        _OfPlan("erp_version", units.VERSION, "That system's version."),
        _OfPlan("erp_rules", INPUT, "An export of the rules that the system holds now."),
        _OfPlan("erp_location", NAME, "The warehouse that the rules are for."),
        _OfPlan(
            "erp_trigger",
            Unit(Literal["auto", "manual"]),
            "Whether Odoo orders by itself, or waits for the planner.",
        ),
    ),
    "Which lines count": (
        Term(
            "where", Unit(list[str], "COLUMN=A,B"), "Keep only these lines, or with != drop them."
        ),
        Term("source", NAME, "The system that the sales come from, or none."),
        _OfSales(
            "unit", units.SIZES, "How many units a unit of measure holds.", example="Carton=24"
        ),
        _OfSales("demand_sign", Unit(Literal["positive", "negative"]), "The sign of a sale."),
        _OfSales("all_dates", SWITCH, "Count dates that lie far from the rest too."),
    ),
    "Columns and sheets, where they are not found": (
        Term("sku_column", NAME, "The header of the item codes."),
        Term("date_column", NAME, "The header of the dates.", needs=_DATED),
        _OfSales("quantity_column", NAME, "The header of the quantities, or 1 to count lines."),
        Term("price_column", NAME, "The header of the unit prices."),
        Term("location_column", NAME, "The header of the stores or warehouses."),
        Term("item_column", units.HEADERS, "The header of an item column.", example="lead_time=LT"),
        _OfSales(
            "line_column",
            units.HEADERS,
            "The header of another column of the sales.",
            example="status=State",
        ),
        _OfSales("sheet", NAME, "The sheet that holds the sales."),
        Term("item_sheet", NAME, "The sheet that holds the items.", needs=("items",)),
    ),
    "Dates, numbers and text, where a file leaves doubt": (
        Term("date_order", Unit(Literal["dmy", "mdy", "ymd"]), "How to read 01/02/03."),
        Term("decimal", Unit(Literal[".", ","]), "The decimal mark."),
        Term("encoding", NAME, "The encoding of a text file, such as cp1251."),
        Term("delimiter", Unit(str, "CHAR"), "The character between cells, or tab."),
    ),
    "Running": (
        Term("scheduler", Unit(str, "ADDRESS"), "Run on this dask.distributed cluster."),
        Term(
            "plugins",
            Unit(list[str], "FILE.py"),
            "Load a plugin from a Python file.",
            flags=("--plugin",),
        ),
    ),
}

TERMS = {term.name: term for terms in HEADINGS.values() for term in terms}
OPTIONS = {name: term for name, term in TERMS.items() if term.commands}
COLUMNS = {name: term for name, term in TERMS.items() if term.synonyms}
#: Beside the stock on hand, these columns go into the position, each with its sign.
POSITION_PARTS = {name: term.sign for name, term in COLUMNS.items() if term.sign}
TEXT_COLUMNS = tuple(name for name, term in COLUMNS.items() if term.unit is NAME)
VAGUE_COLUMNS = tuple(name for name, term in COLUMNS.items() if term.is_vague)
#: These figures have headers that mean nothing else, so they show that a table is about items.
PLAIN_COLUMNS = tuple(
    name for name in COLUMNS if name not in (*POSITION_PARTS, *TEXT_COLUMNS, *VAGUE_COLUMNS)
)
INPUTS = tuple(name for name, term in OPTIONS.items() if term.unit is INPUT)

HOLDING, TOTALS = ("holding", "holding_rate"), ("total_fill_rate", "budget")
SERVICE = ("shortage", "shortage_ratio", "fill_rate", "service_level")
#: An option on the command line replaces the others of its group in a settings file.
ALTERNATIVES = HOLDING, SERVICE, TOTALS
#: Of each of these groups, a run may have only one option.
RIVALS = HOLDING, SERVICE

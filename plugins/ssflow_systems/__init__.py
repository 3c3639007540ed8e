"""The outside systems that ssflow knows. docs/systems.md gives their sources."""

import ssflow
from ssflow_systems.amazon import AmazonOrders
from ssflow_systems.business_central import ItemLedger, ItemList
from ssflow_systems.earlier_plan import EarlierPlan
from ssflow_systems.erpnext import ErpnextLedger, ErpnextSales, ErpnextStock
from ssflow_systems.erpnext_rules import ErpnextRules
from ssflow_systems.forecast_tables import LongTable, M5Table
from ssflow_systems.odoo import OdooMoves, OdooOrders, OdooStock, OdooVendors
from ssflow_systems.odoo_rules import OdooRules
from ssflow_systems.quickbooks import QuickBooksSales
from ssflow_systems.sap import SapMaterials, SapMovements
from ssflow_systems.shopify import ShopifyOrders, ShopifyStock
from ssflow_systems.square import SquareItemSales


@ssflow.hookimpl
def ssflow_sources() -> list[type[ssflow.Importer]]:
    return [
        *(ShopifyOrders, ShopifyStock, AmazonOrders, SquareItemSales, QuickBooksSales),
        *(OdooMoves, OdooOrders, OdooStock, OdooVendors),
        *(ErpnextLedger, ErpnextSales, ErpnextStock, SapMovements, SapMaterials),
        *(ItemLedger, ItemList, LongTable, M5Table, EarlierPlan),
    ]


@ssflow.hookimpl
def ssflow_exporters() -> list[type[ssflow.Exporter]]:
    return [OdooRules, ErpnextRules]

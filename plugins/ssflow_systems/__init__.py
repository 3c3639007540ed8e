"""The outside systems that ssflow knows, a file for each. docs/erp.md gives their sources."""

import ssflow
from ssflow_systems.erpnext import ErpnextRules
from ssflow_systems.odoo import OdooRules


@ssflow.hookimpl
def ssflow_exporters() -> list[type[ssflow.Exporter]]:
    return [OdooRules, ErpnextRules]

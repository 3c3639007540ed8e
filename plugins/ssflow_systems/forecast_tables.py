"""The tables that forecasting libraries take."""

from ssflow import Importer


class LongTable(Importer):
    """The long table of Nixtla, AutoGluon, GluonTS and Chronos."""

    name = "forecast-long"
    title = "a forecasting library's long table"
    signatures = [("unique_id", "ds", "y"), ("item_id|id", "timestamp", "target")]
    columns = {"sku": "unique_id|item_id|id", "date": "ds|timestamp", "quantity": "y|target"}


class M5Table(Importer):
    """The wide table of the M5 competition, with a row for each item and store."""

    name = "forecast-wide"
    title = "a wide table in the layout of M5"
    signatures = [("item_id", "store_id", "dept_id")]
    columns = {"sku": "item_id", "location": "store_id", "status": ""}

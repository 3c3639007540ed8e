"""ssflow's own plan."""

from ssflow import Importer


class EarlierPlan(Importer):
    """A plan as an item table. Its cost, service and order days are results, and no terms.

    Its stock on hand leaves out what was on order, so an order worked out from it could be a
    second one.
    """

    name = "ssflow-plan"
    title = "an earlier plan"
    signatures = [
        ("reorder_point", "order_up_to", "model"),
        ("reorder_point", "order_up_to", "cost", "fill_rate"),
    ]
    item_columns = dict.fromkeys(("fill_rate", "service_level", "cost", "review", "position"), "")

"""The chart of stock against service, with the place of each point so that a page can read it."""

from typing import Any

import numpy as np

from ssflow import Catalogue
from ssflow_reports import charts, words


def readable_curve(catalogue: Catalogue) -> dict[str, Any] | None:
    """Return the chart's `image`, and the `points` that it shows from left to right.

    A point has its `name` and its `figures` in words, and `x` and `y` as shares of the image's
    width and height from its bottom left corner.
    """
    if catalogue.curve is None:
        return None
    figure = charts.curve(catalogue, headed=False)
    # The axes get their final place only when the figure is drawn.
    image, axes = charts.inline(figure), figure.axes[0]
    to_image = axes.transData + figure.transFigure.inverted()
    is_priced = catalogue.curve["stock_value"].count()
    held = ("stock worth {}" if is_priced else "{} units in stock").format
    points = [
        {
            "name": line.get_label(),
            "figures": f"fill rate {words.percent(served)}, with {held(words.amount(stock))}",
            "x": round(x, 4),
            "y": round(y, 4),
        }
        for line in axes.lines
        for stock, served in np.asarray(line.get_xydata()).tolist()
        if axes.viewLim.contains(stock, min(served, 1.0))
        for x, y in [to_image.transform((stock, served)).tolist()]
    ]
    return {"image": image, "points": sorted(points, key=lambda point: point["x"])}

"""From typed cells to what they mean: sales, items, open orders, stock and forecasts."""

"""The tables beside the sales that have keys and dates: stock-outs, open orders and forecasts."""

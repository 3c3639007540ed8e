"""From sales tables to a plan for every item, and a backtest of it."""

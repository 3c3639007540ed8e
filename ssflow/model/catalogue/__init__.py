"""The values of many items: their history, their forecast and their plan."""

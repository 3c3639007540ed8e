"""Demand and costs that change by period, where customers wait."""

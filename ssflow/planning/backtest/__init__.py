"""Plans as of earlier dates, replayed against what was sold since."""

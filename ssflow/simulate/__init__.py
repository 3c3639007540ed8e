"""The physical system, played period by period. It never sees G or the renewal mass."""

"""The Poisson table, compiled, since numpy's calls would take longer than solving for it."""

from ssflow import Floats, compiled


@compiled
def fill_poisson(mean: float, low: int, table: Floats) -> None:
    """The chances of `low` and up, scaled to add up to 1."""
    table[0] = mass = total = 1.0
    for index in range(1, len(table)):
        mass *= mean / (low + index)
        table[index] = mass
        total += mass
    scale = 1 / total
    for index in range(len(table)):
        table[index] *= scale

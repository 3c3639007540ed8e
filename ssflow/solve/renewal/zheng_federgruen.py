"""The Zheng-Federgruen search (algorithm 3.3 of the thesis). Its time is quadratic in S - s."""

from ssflow.model import TIE, Floats
from ssflow.solve.evaluation import dot
from ssflow.support.jit import borrowing, compiled

MOVES = ("lower s", "try S", "keep S", "raise s")
_LOWER, _TRY, _KEEP, _RAISE = 0.0, 1.0, 2.0, 3.0


@borrowing
@compiled
def search(
    G: Floats, mass: Floats, T: Floats, fixed: float, scratch: Floats, log: Floats
) -> tuple[int, int, float]:
    """Indices s and S into G, and the least c(s,S) = (K + sum m(j) G(S - j)) / T(S - s).

    No policy stocks the first or the last entry of G. `mass` needs len(G) entries and `scratch`
    twice as many. While `log` has room it gets move, s, S and cost for each policy priced.
    """
    # The steps are apart because the time to compile grows faster than a function's length.
    falling, record = scratch[: len(G)], scratch[len(G) :]
    for j in range(len(G)):
        falling[len(G) - 1 - j] = mass[j]
    first = _lowest(G)
    s, record[first], logged = _lower_s(G, mass, T, fixed, first, log)
    best = _raise_S(G, falling, T, fixed, s, first, record, log[logged:])
    s, S = _by_tie_rule(G, record, first, _tied(best))
    return s, S, (fixed + dot(falling, len(G) - (S - s), G, s + 1, S - s)) / T[S - s]


@borrowing
@compiled
def _lowest(G: Floats) -> int:
    """The index of G's minimum: the first of equal ones, as the tie rule wants the smallest S."""
    least = G[1]
    for y in range(1, len(G) - 1):
        least = min(least, G[y])
    S = 1
    while G[S] > _tied(least):
        S += 1
    return S


@borrowing
@compiled
def _lower_s(
    G: Floats, mass: Floats, T: Floats, fixed: float, S: int, log: Floats
) -> tuple[int, float, int]:
    """The best s for this S, its cost, and the entries logged."""
    s, total, logged = S, fixed, 0
    while True:
        total += mass[S - s] * G[s]
        s -= 1
        cost = total / T[S - s]
        logged = _note(log, logged, _LOWER, s, S, cost)
        if not (s > 0 and G[s] < cost):
            return s, cost, logged


@borrowing
@compiled
def _raise_S(
    G: Floats, falling: Floats, T: Floats, fixed: float, s: int, S: int, record: Floats, log: Floats
) -> float:
    """Try each higher S, and return the least cost. `record[S]` gets the least cost up to S."""
    best: float = record[S]
    count, logged = len(G), 0
    for top in range(S + 1, count - 1):
        if not G[top] <= best:
            break
        total = fixed + dot(falling, count - (top - s), G, s + 1, top - s)
        cost = total / T[top - s]
        is_better = cost < best
        logged = _note(log, logged, _KEEP if is_better else _TRY, s, top, cost)
        while is_better & (s + 1 < top) & (cost <= G[s + 1]):
            s += 1
            total -= falling[count - 1 - (top - s)] * G[s]
            cost = total / T[top - s]
            logged = _note(log, logged, _RAISE, s, top, cost)
        record[top] = best = cost if is_better else best
    return best


@borrowing
@compiled
def _by_tie_rule(G: Floats, record: Floats, S: int, cost: float) -> tuple[int, int]:
    """The smallest optimal S from this one up, and the s with G(s) > c >= G(s + 1)."""
    while record[S] > cost:
        S += 1
    s = S - 1
    while s > 0 and G[s] <= cost:
        s -= 1
    return s, S


@compiled
def _tied(cost: float) -> float:
    return cost + TIE * abs(cost)


@borrowing
@compiled
def _note(log: Floats, logged: int, move: float, s: int, S: int, cost: float) -> int:
    if logged + 4 <= len(log):
        log[logged], log[logged + 1], log[logged + 2], log[logged + 3] = move, s, S, cost
    return logged + 4

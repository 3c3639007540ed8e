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
    count = len(G)
    lowest = 1
    for y in range(1, count - 1):
        if G[y] < G[lowest]:
            lowest = y
    for j in range(count):
        scratch[count - 1 - j] = mass[j]

    # Of equal minima the first is taken, as the tie rule wants the smallest S.
    S = 1
    while G[S] > _tied(G[lowest]):
        S += 1
    s = S - 1
    total = fixed + mass[0] * G[S]
    logged = _note(log, 0, _LOWER, s, S, total / T[1])
    while s > 0 and G[s] < total / T[S - s]:
        total += mass[S - s] * G[s]
        s -= 1
        logged = _note(log, logged, _LOWER, s, S, total / T[S - s])

    best = total / T[S - s]
    first, record = S, scratch[count:]
    record[S] = best
    S += 1
    while count - 1 > S and G[S] <= best:
        total = fixed + dot(scratch, count - (S - s), G, s + 1, S - s)
        cost = total / T[S - s]
        logged = _note(log, logged, _KEEP if cost < best else _TRY, s, S, cost)
        if cost < best:
            while s + 1 < S and cost <= G[s + 1]:
                s += 1
                total -= mass[S - s] * G[s]
                cost = total / T[S - s]
                logged = _note(log, logged, _RAISE, s, S, cost)
            best = cost
        record[S] = best
        S += 1

    # The tie rule: the smallest optimal S, and the s with G(s) > c >= G(s + 1).
    S = first
    while record[S] > _tied(best):
        S += 1
    s = S - 1
    while s > 0 and G[s] <= _tied(best):
        s -= 1
    return s, S, (fixed + dot(scratch, count - (S - s), G, s + 1, S - s)) / T[S - s]


@compiled
def _tied(cost: float) -> float:
    return cost + TIE * abs(cost)


@borrowing
@compiled
def _note(log: Floats, logged: int, move: float, s: int, S: int, cost: float) -> int:
    if logged + 4 <= len(log):
        log[logged], log[logged + 1], log[logged + 2], log[logged + 3] = move, s, S, cost
    return logged + 4

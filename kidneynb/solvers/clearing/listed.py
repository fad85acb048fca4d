"""A negotiation over a list of exchanges, for a pool in which few of them nearly break even.

The method is that of `negotiation.py`, with two short cuts. The best exchange through a vertex is
looked up in the list. And a sweep passes over most of the vertices that are not *in trouble*: used
twice, or wanted and unused. So a sweep is many times quicker. Nothing here is part of a proof.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kidneynb.pools.graph import Matrix
from kidneynb.solvers.clearing.negotiation import Market
from kidneynb.solvers.clearing.positions import NOWHERE, Arcs
from kidneynb.solvers.clearing.problem import Exchange, Problem, Progress
from kidneynb.solvers.highs import Floats, Integers
from kidneynb.solvers.workers.compiling import compiled

_MOST_PATHS = 200_000  # listing these takes about a second. With more, the sweeps would be slow too
# A vertex that is not in trouble gets its turn with a chance of this ÷ the exchanges through it. So
# each such vertex costs a sweep about this many looks at the list.
_LOOKS = 8
_STEP = 0.01  # prices move more slowly here, since a vertex has fewer turns
_SWEEPS_PER_REPORT = 500  # a fraction of a second, so that a stop is heard


class _Table(NamedTuple):
    """The list of exchanges, as arrays."""

    members: NDArray[np.uint32]  # a row of vertices for each, filled up with n, which means nobody
    values: Floats  # one for each
    through: NDArray[np.uint32]  # those that use vertex v are through[starts[v] : starts[v + 1]]
    starts: Integers  # n + 1


def list_exchanges(problem: Problem, prices: Floats, arcs: Arcs, loss: float) -> list[Exchange]:
    """The exchanges along the arcs that lose at most `loss`, or none if there are too many."""
    onward = defaultdict(list)  # for each state, where its arcs go
    paths = []  # each with the state that it has reached
    for donor, patient, left, entered, _ in zip(*(field.tolist() for field in arcs)):
        if left == NOWHERE:
            paths.append(((donor, patient), entered))
        else:
            onward[left].append((patient, entered))
    found: list[Exchange] = []
    for _ in range(_MOST_PATHS):
        if not paths:
            return found
        path, state = paths.pop()
        # If it is to be a cycle, and no edge closes it, its value is -inf.
        if problem.measure(path)[0] - sum(map(prices.item, path)) >= -loss:
            found.append(path)
        paths += [((*path, v), entered) for v, entered in onward[state] if v not in path]
    return []


def negotiate_listed(
    problem: Problem, prices: Floats, arcs: Arcs, loss: float, goal: int, margins: Floats
) -> Iterator[Progress]:
    """Yield ever better matchings, and now and then an empty one. Stop at the value `goal`."""
    exchanges = list_exchanges(problem, prices, arcs, loss)
    if not exchanges:
        return
    n = len(prices)
    values = np.array([problem.measure(exchange)[0] for exchange in exchanges])
    members = np.full((len(exchanges), max(map(len, exchanges))), n, dtype=np.uint32)
    for row, exchange in zip(members, exchanges):
        row[: len(exchange)] = exchange
    order = np.argsort(members, axis=None, kind="stable")
    through = (order // members.shape[1]).astype(np.uint32)
    starts = np.searchsorted(members.ravel()[order], np.arange(n + 1))
    table = _Table(members, values, through, starts)
    counts = np.diff(starts)

    market = Market(problem, prices, _STEP)
    chosen = np.zeros(len(exchanges), dtype=bool)
    total = best = 0.0
    for sweep, margin in enumerate(margins):
        costs = market.costs(margin) * problem.largest
        lucky = market.rng.random(n) * counts < _LOOKS
        total += _sweep(table, lucky, market.wanted, sweep, costs, chosen, market.users)
        overlaps = market.move_prices()
        if not overlaps and total > best:
            best = total
            yield [exchanges[e] for e in np.flatnonzero(chosen)], inf
            if best >= goal:
                return
        elif sweep % _SWEEPS_PER_REPORT == 0:
            yield [], inf


@compiled
def _sweep(
    table: _Table,
    lucky: Matrix,
    wanted: Matrix,
    chance: int,
    costs: Floats,
    chosen: Matrix,
    users: Integers,
) -> float:
    """Give a turn to each vertex that is `lucky` or in trouble, and return the gain in value.

    This changes `chosen` and `users`. `costs` is 2 × n, and `chance` picks among a vertex's users.
    """
    members, values, through, starts = table
    nobody = len(users)
    cost = np.append(np.where(users > 0, costs[1], costs[0]), 0.0)
    gain = 0.0
    for v in range(len(users)):
        if not (lucky[v] or users[v] > 1 or (wanted[v] and not users[v])):
            continue
        options = through[starts[v] : starts[v + 1]]

        # Take out one of the exchanges that use v.
        if users[v]:
            to_pass = chance % users[v]
            for old in options:
                to_pass -= chosen[old]
                if to_pass < 0:
                    break
            chosen[old] = False
            gain -= values[old]
            for u in members[old]:
                if u != nobody:
                    users[u] -= 1
                    cost[u] = costs[min(users[u], 1), u]

        # Put in the most profitable one, if any makes a profit.
        most, new = 0.0, 0
        for option in options:
            profit = values[option]
            for place in range(members.shape[1]):
                profit -= cost[members[option, place]]
            if profit > most and not chosen[option]:
                most, new = profit, option
        if most > 0:
            chosen[new] = True
            gain += values[new]
            for u in members[new]:
                if u != nobody:
                    users[u] += 1
                    cost[u] = costs[1, u]
    return gain

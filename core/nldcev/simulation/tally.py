"""Running statistics of payoffs, in memory that does not grow with the number of paths.

A tally is an array with a row for each payoff and the columns below. Tallies merge by the updates
of Chan and Pébay, which keep sums about the mean and so do not cancel.
"""

import numpy as np

from nldcev.numerics import Floats, Integers, kernel
from nldcev.simulation.schemes import Draws

COUNT, POSITIVE, MEAN, SQUARES, CUBES = range(5)
MOMENT, CALL, PUT = range(3)


def empty_tally(payoffs: int) -> Floats:
    return np.zeros((payoffs, 5))


def tally_draws(
    draws: Draws, unit: float, times: Integers, kinds: Integers, terms: Floats
) -> Floats:
    """The tally of each payoff over the paths that are still in the domain at its time.

    Payoff i is a moment, call or put (`kinds[i]`) of level/`unit`, at the time with index
    `times[i]`. `terms[i]` is its order or its strike.
    """
    return _tally(draws.levels / unit, draws.valid, times, kinds, terms)


def merge(first: Floats, second: Floats) -> Floats:
    with np.errstate(all="ignore"):
        m, n = first[:, COUNT], second[:, COUNT]
        total = np.maximum(m + n, 1)
        gap = second[:, MEAN] - first[:, MEAN]
        merged = first + second
        merged[:, MEAN] = first[:, MEAN] + gap * (n / total)
        merged[:, SQUARES] += gap * gap * (m * n / total)
        merged[:, CUBES] += gap * gap * gap * (m * n * (m - n) / (total * total))
        merged[:, CUBES] += 3 * gap * (m * second[:, SQUARES] - n * first[:, SQUARES]) / total
    return merged


@kernel
def _tally(
    levels: Floats, valid: Integers, times: Integers, kinds: Integers, terms: Floats
) -> Floats:
    tally, payoffs = np.zeros((len(kinds), 5)), np.empty(len(valid))
    for row, term in enumerate(terms):
        count, positive, total = 0, 0, 0.0
        for path, level in enumerate(levels[times[row]]):
            if valid[path] > times[row]:
                if kinds[row] == MOMENT:
                    payoff = level if term == 1 else level * level if term == 2 else level**term
                else:
                    payoff = max(level - term if kinds[row] == CALL else term - level, 0.0)
                payoffs[count] = payoff
                count, positive, total = count + 1, positive + (payoff > 0), total + payoff
        mean, squares, cubes = total / max(count, 1), 0.0, 0.0
        for payoff in payoffs[:count]:
            gap = payoff - mean
            squares, cubes = squares + gap * gap, cubes + gap * gap * gap
        tally[row, COUNT], tally[row, POSITIVE], tally[row, MEAN] = count, positive, mean
        tally[row, SQUARES], tally[row, CUBES] = squares, cubes
    return tally

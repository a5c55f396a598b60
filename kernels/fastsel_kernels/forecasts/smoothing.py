"""A level that moves: a blend of exponentially weighted means, and the errors that it made."""

import math

import numpy as np

from ..runtime.jit import Array, helper, kernel

RATES = (0.0, 0.03, 0.08, 0.18, 0.35, 0.6)  # at which the means forget
WINDOW = 4  # periods ahead whose errors are measured

_LOSS_MEMORY = 0.99
_OWN_EVIDENCE = 0.12  # a likelihood would have 0.5, but neighbouring errors are alike
_ANCHOR = 0.1  # periods' worth of the overall mean in every level, which keeps it above zero
_ENOUGH = 13  # periods
_MEANS = len(RATES)


@helper
def _levels(history: Array, index: Array, unseen: Array, levels: Array, sums: Array) -> float:
    """Fill in every mean after each period, and return the periods that were forecast.

    The last row of `sums` gets each mean's loss, as a logarithm less that of the best.
    """
    sold, exposed, losses, count = sums[0], sums[1], sums[2], 0.0
    sums[:] = 0
    place = 0
    for t in range(len(history)):
        demand, factor = history[t], index[place]
        place = place + 1 if place + 1 < len(index) else 0
        if demand >= 0 and sold[0] > 0:
            # Dividing by the demand too keeps one large error from deciding.
            scale, count = 1 / (unseen[t] * levels[t - 1, 0] + demand / 2), count * _LOSS_MEMORY + 1
            for k in range(_MEANS):
                error = demand - levels[t - 1, k] * unseen[t]
                losses[k] = losses[k] * _LOSS_MEMORY + error * error * scale
        if demand >= 0:
            for k in range(_MEANS):
                sold[k] = sold[k] * (1 - RATES[k]) + demand
                exposed[k] = exposed[k] * (1 - RATES[k]) + factor
        anchor = _ANCHOR * sold[0] / exposed[0] if sold[0] else 0.0
        for k in range(_MEANS):
            levels[t, k] = (sold[k] + anchor) / (exposed[k] + _ANCHOR)
    least = losses[0]
    for k in range(_MEANS):
        least = min(least, losses[k])
    for k in range(_MEANS):
        losses[k] = min(math.log((losses[k] + 1e-300) / (least + 1e-300)), 1.0)
    return count


@helper
def _add_errors(
    history: Array,
    levels: Array,
    unseen: Array,
    season: int,
    memory: float,
    work: Array,
    out: Array,
) -> None:
    """Add the errors of past forecasts to six discounted sums, in the order of `found`."""
    swings, weights = work[0], work[1]
    for t in range(len(history)):
        swings[t] = math.sqrt(unseen[t] * math.sqrt(unseen[t]))
        # Unweighted, a season's peaks would drown the other errors.
        weights[t] = 1 / max(swings[t], 1.0)
    # The first season's errors were made without a pattern, and count only for want of others.
    for t in range(season - 1 if len(history) >= season + _ENOUGH else 0, len(history) - 1):
        if levels[t] <= 0:
            continue
        count = total = squares = means = roots = powers = 0.0
        root = math.sqrt(levels[t] * math.sqrt(levels[t]))
        for ahead in range(t + 1, min(t + 1 + WINDOW, len(history))):
            if history[ahead] >= 0:
                error, weight = history[ahead] - levels[t] * unseen[ahead], weights[ahead]
                power = root * weight * swings[ahead]
                count, total = count + 1 / WINDOW, total + error * weight
                squares += (error * weight) ** 2
                means += levels[t] * unseen[ahead] * weight * weight
                roots, powers = roots + power, powers + power * power
        if count:
            found = count, squares, means, powers, total * total - squares, roots * roots - powers
            for column in range(len(found)):
                out[column] = out[column] * memory + found[column]


@kernel
def smooth(
    histories: Array,
    seasons: tuple[Array, Array],
    prior: Array,
    memory: float,
    out: tuple[Array, Array, Array],
) -> None:
    """Fill in each item's level after every period, its errors, and its means' losses.

    `prior` is what the catalogue holds against each mean, and `memory` the share of its weight that
    an error keeps from one period to the next. The losses end with the count of their periods.
    """
    (indices, unseen), (blended, errors, losses) = seasons, out
    levels, sums = np.empty((histories.shape[1], _MEANS)), np.empty((3, _MEANS))
    work = np.empty((2, histories.shape[1]))
    for item in range(len(histories)):
        count = _levels(histories[item], indices[item], unseen[item], levels, sums)
        weights, total, losses[item, _MEANS] = sums[0], 0.0, count
        for k in range(_MEANS):
            losses[item, k] = count * sums[2, k]
            weights[k] = math.exp(-_OWN_EVIDENCE * losses[item, k] - prior[k])
            total += weights[k]
        for t in range(len(levels)):
            level = 0.0
            for k in range(_MEANS):
                level += weights[k] * levels[t, k]
            blended[item, t] = level / total
        _add_errors(
            histories[item],
            blended[item],
            unseen[item],
            indices.shape[1],
            memory,
            work,
            errors[item],
        )

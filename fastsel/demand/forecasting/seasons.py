"""The season that the items of a catalogue share."""

from typing import NamedTuple

import numpy as np

from fastsel_kernels.forecasts.seasons import own_seasons, refine

from ...core.checks import Floats

USUAL_SEASONS = (4, 7, 12, 52)
_LEAST_GAIN = 0.85  # of the squared changes, that a season must leave to be taken up unasked
_WIDEST_PEAK = 45  # periods
_RECURS = 0.7  # the share of a peak that is expected back, if it was seen in one year only


class Season(NamedTuple):
    """A factor for each place in the season, and for each past period as if it were unseen."""

    indices: Floats
    unseen: Floats

    def of_items(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return both for each of these histories, with what is its own."""
        indices, unseen = (
            np.tile(self.indices, (len(rows), 1)),
            np.tile(self.unseen, (len(rows), 1)),
        )
        if len(self.indices) > 1:
            own_seasons(rows, indices, unseen)
        return indices, unseen


def _together(rows: Floats, is_whole: bool) -> tuple[Floats, Floats]:
    """Return each period's mean demand relative to the items' own means, and its weight."""
    is_known, sold = ~np.isnan(rows), np.fmax(rows, 0)
    means = sold.sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    # More units tell more, but the largest items must not speak for all.
    weights = np.sqrt(np.minimum(means, np.sort(means)[int(0.95 * (len(means) - 1))]))
    weights = (weights if is_whole and weights.any() else means > 0)[:, None]
    totals = (sold / np.where(means, means, 1)[:, None] * weights).sum(axis=0)
    exposure = (is_known * weights).sum(axis=0, dtype=float)
    return np.divide(totals, exposure, np.full_like(totals, np.nan), where=exposure > 0), exposure


def _fitted(together: Floats, weights: Floats, length: int) -> Season:
    season = Season(np.ones(length), np.ones(len(together)))
    if length > 1:
        refine(together, weights, *season)
    return season


def _roughness(together: Floats, season: Season) -> float:
    """Return how much a series changes from one period to the next, without its season."""
    return float(np.nansum(np.diff(np.sqrt(together) - np.sqrt(season.unseen)) ** 2))


def _peaks(together: Floats, length: int) -> Floats:
    """Return how far each period stands out from the quarter of a season around it."""
    reach = min(max(length // 8, 1), _WIDEST_PEAK)
    filled = np.where(np.isnan(together), 1, together)
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(filled, reach, "reflect"), 2 * reach + 1
    )
    usual = np.median(windows, axis=1)
    return np.divide(filled, usual, np.ones_like(usual), where=(usual > 0) & (together >= 0)) - 1


def _add_peaks_seen_once(rows: Floats, is_whole: bool, index: Floats) -> None:
    """Add peaks that have had no second season to repeat in, as far as the items agree on them."""
    length, periods = len(index), rows.shape[1]
    factors = np.resize(index, periods)
    one, other, both = (
        _peaks(_together(part, is_whole)[0] / factors, length)[periods - length : length]
        for part in (rows[::2], rows[1::2], rows)
    )
    if (size := (both * both).sum()) > 0:
        by_chance = np.square(one - other).sum() / np.sqrt(len(both))
        trust = _RECURS * np.clip(((one * other).sum() - by_chance) / size, 0, 1)
        index[periods - length :] *= 1 + trust * both


def pooled_season(rows: Floats, is_whole: bool, length: int | None) -> Season:
    """Return the season of these histories. Without a length, the usual ones are tried."""
    together, weights = _together(rows, is_whole)
    if length is None:
        best = _fitted(together, weights, 1)
        for usual in USUAL_SEASONS:
            if usual < len(together):
                tried = _fitted(together, weights, usual)
                if _roughness(together, tried) < _LEAST_GAIN * _roughness(together, best):
                    best = tried
    else:
        best = _fitted(together, weights, length if length <= len(together) else 1)
    if len(rows) > 1 and len(together) < 2 * len(best.indices):
        _add_peaks_seen_once(rows, is_whole, best.indices)
    return best

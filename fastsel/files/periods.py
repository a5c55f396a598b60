"""The time axis: which period each label of a file belongs to."""

import calendar
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..core.checks import Ints
from ..core.memory import fits_in_memory
from . import dates
from .guesses.spelling import counted_weeks, days_of, periods_between
from .names import counted, listed
from .reading import Entries

_LONGEST_SILENCE = 3000  # periods


@dataclass(frozen=True)
class Timeline:
    """The periods in order, and the one that each of the file's labels falls in."""

    labels: list[str]
    index: Ints
    period: str | None  # None if the labels are no dates, or not a calendar period apart
    moments: Ints  # what puts the file's labels in order
    edges: tuple[Ints, Ints] | None = None  # each period's first day, and the day after its last


def timeline(entries: Entries, period: str | None, order: str | None, notes: list[str]) -> Timeline:
    """Return every period from first to last for lines that are summed, else the file's own."""
    labels, summed = entries.periods, entries.layout == "long" or period is not None
    try:
        days = counted_weeks(labels, days_of(labels, order, entries.spacing), notes)
    except dates.NotADateError as error:
        numbers = [dates.period_number(label) for label in labels]
        if period is None and None not in numbers:
            return _numbered(labels, np.array(numbers), summed, notes)
        # Beside dates, a word is a fault; "Mär 24" is only a date that cannot be sorted.
        is_word = not any(map(str.isdigit, labels[error.position]))
        is_dated = any(map(dates.is_date, labels[:3]))
        if summed or order or (is_word and is_dated):
            raise not_a_date(entries, error.position, period) from None
        if is_dated:
            notes.append(f"{labels[error.position]!r} is no date; periods keep the file's order")
        return _in_file_order(labels)
    natural = dates.natural_period(days)
    if not summed:
        return _as_written(labels, days, natural, notes)
    if (
        period
        and len(np.unique(days)) > 2
        and dates.PERIODS.index(period) < dates.PERIODS.index(natural)
    ):
        notes.append(f"the dates are whole {natural}s apart, so most {period}s have no demand")
    return _summed(days, period or natural, natural, notes)


def _in_file_order(labels: list[str]) -> Timeline:
    return Timeline(labels, np.arange(len(labels)), None, np.arange(len(labels)))


def not_a_date(entries: Entries, position: int, period: str | None) -> ValueError:
    """Return the error for a label that is no date."""
    place = entries.places[position]
    return ValueError(
        f"{place if isinstance(place, str) else f'line {place}'}: "
        f"{listed([entries.periods[position]])} is not a date"
        + (f", which --period {period} needs" if period else " that fits the others")
        + "; write it like 2024-01-31, or see --date-order and --date-column"
    )


def _numbered(labels: list[str], numbers: Ints, summed: bool, notes: list[str]) -> Timeline:
    if not summed:  # week numbers start again each year, so they are not sorted
        if (breaks := (np.diff(numbers) != 1) & (numbers[1:] != 1)).any():
            before, after = labels[breaks.argmax()], labels[breaks.argmax() + 1]
            notes.append(f"period {after} follows {before}; periods keep the file's order")
        return _in_file_order(labels)
    fits_in_memory(f"periods {numbers.min()} to {numbers.max()}", 100 * int(np.ptp(numbers)))
    every = periods_between(numbers, notes)
    labels, index = every.astype(str).tolist(), np.searchsorted(every, numbers)
    _note_silence(labels, index, notes)
    return Timeline(labels, index, None, index)


def _as_written(labels: list[str], days: Ints, period: str, notes: list[str]) -> Timeline:
    order = np.argsort(days, kind="stable")
    index = np.argsort(order)
    if (np.diff(days) < 0).any():
        notes.append("the periods are out of order and have been sorted by date")
    steps = np.diff(dates.period_index(days[order], period))
    if (steps == 0).any():
        if len(set(labels)) < len(labels):
            twice = Counter(labels).most_common(1)[0][0]
            raise ValueError(
                f"the date {twice!r} comes more than once; sum such rows with --period {period}, "
                "or name the column that tells them apart with --item-column"
            )
        notes.append("a day has several rows and each is a period; --period day would sum them")
        return Timeline([labels[row] for row in order], index, None, days)
    spelt = dates.period_labels(days[order], period)
    starts, ends = days[order], days[order] + 7  # a week may begin on any day
    if period != "week":
        starts, ends = (
            dates.period_start(dates.period_index(starts, period) + n, period) for n in (0, 1)
        )
    if len(steps) and steps.min() > 1:
        notes.append("the dates are no calendar period apart; each is taken as one period")
        return Timeline(spelt, index, None, days, (starts, np.append(starts[1:], starts[-1] + 1)))
    if absent := int((steps - 1).sum()):
        notes.append(
            f"the file skips {counted(absent, period)}, first after {spelt[np.argmax(steps > 1)]}; "
            f"--period {period} would count them as zero demand"
        )
    return Timeline(spelt, index, period, days, (starts, ends))


def _summed(days: Ints, period: str, natural: str, notes: list[str]) -> Timeline:
    index = dates.period_index(days, period)
    starts = dates.period_start(np.arange(index.min(), index.max() + 2), period)
    labels = dates.period_labels(starts[:-1], period)
    index = index - index.min()
    if dates.PERIODS.index(natural) < dates.PERIODS.index(period):
        inner = dates.period_index(np.array([days.min(), days.max()]), natural)
        first, end = dates.period_start(inner + np.array([0, 1]), natural)
        cut = {labels[0]: first > starts[0]} | ({labels[-1]: True} if end < starts[-1] else {})
        if partial := [label for label, is_cut in cut.items() if is_cut]:
            notes.append(f"the dates cover only part of the {period} of {listed(partial)}")
    if period == "day" and len(labels) >= 28:
        closed = sorted(set(range(7)) - set(np.unique((days + 3) % 7).tolist()))
        if closed:
            names = " or ".join(calendar.day_name[day] for day in closed)
            notes.append(f"no date is a {names}; such days count as zero demand")
    _note_silence(labels, index, notes)
    return Timeline(labels, index, period, days, (starts[:-1], starts[1:]))


def _note_silence(labels: list[str], index: Ints, notes: list[str]) -> None:
    """Point out a long stretch without entries, which one mistyped year is enough to cause."""
    present = np.flatnonzero(np.bincount(index))
    gaps = np.diff(present, append=present[-1] + 1) - 1
    if gaps.max() > max(3, len(labels) / 4):
        at = gaps.argmax()
        silence = f"nothing is dated between {labels[present[at]]} and {labels[present[at + 1]]}"
        if gaps[at] > _LONGEST_SILENCE:
            raise ValueError(f"{silence}; mend whichever is wrong, or sum by a longer --period")
        notes.append(f"{silence}; those {gaps[at]:,} periods count as zero demand")

"""Small demand files typed on one line, with | between their rows."""

import io
import warnings

import fastsel


def read(text, **options):
    with warnings.catch_warnings(action="ignore"):
        return fastsel.read_demand(io.StringIO(text.replace("|", "\n")), **options)


def series(text, **options):
    table = read(text, **options)
    return dict(zip(table.items.tolist(), table.demand.tolist(), strict=True))

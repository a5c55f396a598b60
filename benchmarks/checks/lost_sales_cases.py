"""The optimal costs of 32 lost-sales problems, from Zipkin (2008). See examples/lost_sales.py."""

from pathlib import Path

import pandas as pd

_TABLE = pd.read_csv(Path(__file__).parents[2] / "tests/fixtures/tables/lost_sales.csv")
# By penalty, lead time, and whether demand is geometric and not Poisson.
CASES = {
    (row.penalty, row.lead_time, row.demand == "geometric"): row.optimal
    for row in _TABLE.itertuples()
}

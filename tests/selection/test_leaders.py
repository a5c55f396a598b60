"""Each way of finding a run's leading designs, against a stable sort."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastsel.selection.estimates import leaders


@given(st.integers(1, 600), st.integers(1, 70), st.integers(1, 1000))
def test_leaders_are_the_start_of_a_stable_sort(k, count, distinct):
    mean = np.random.default_rng(k).integers(distinct, size=(3, k)).astype(float)
    expected = mean.argsort(axis=1, kind="stable")[:, :count]
    np.testing.assert_array_equal(leaders(mean, count), expected)

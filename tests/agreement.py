"""Comparisons of sample means, with tolerances in standard errors."""

import numpy as np

LIMIT = 4.5  # standard errors; one comparison in 150,000 exceeds it by chance


def error_of(samples):
    return np.std(samples, axis=-1, ddof=1) / np.sqrt(np.shape(samples)[-1])


def assert_mean(samples, exact, rounding=0):
    np.testing.assert_array_less(
        abs(np.mean(samples, axis=-1) - exact), LIMIT * error_of(samples) + rounding + 1e-12
    )


def assert_same_mean(first, second):
    error = np.hypot(error_of(first), error_of(second))
    np.testing.assert_array_less(
        abs(np.mean(first, axis=-1) - np.mean(second, axis=-1)), LIMIT * error + 1e-12
    )

"""The shortcuts in the array arithmetic give what the plain forms do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_gencorr._numerics.arrays import tanh
from statsmodels_gencorr._numerics.ties import is_mostly_tied


def test_tanh_is_numpys_and_never_overflows():
    x = np.r_[np.linspace(-30, 30, 101), -1e6, 1e6]
    with np.errstate(over="raise"):
        assert_allclose(tanh(x), np.tanh(x), atol=1e-15)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2, 3, 4, 5], False),
        ([0, 1, 0, 2, 0], True),
        ([0, 1, 0, 2], False),
        ([1, np.nan, 0, np.nan, 0, np.nan, 0, 2], True),
    ],
)
def test_a_majority_is_found_though_it_never_recurs_at_once(values, expected):
    assert is_mostly_tied(np.array(values, dtype=float)) == expected

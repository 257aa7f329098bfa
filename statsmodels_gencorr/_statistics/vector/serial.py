"""Regressions of the residuals, or of their products, on their own past."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._core.checks import check_option
from ..._core.errors import NotApplicableError
from ..._core.sample import Sample, equation_of, present_dates
from ..._core.vector import PRODUCTS, VectorSample
from ..._numerics.arrays import Array, for_each_row, lag_columns, padded_lags
from ..absorbed import arma_derivatives, count_caution
from ..base import Outcome
from ..correlations import default_lags
from ..design import in_blocks
from ..distributions import FisherF
from ..limits import check_matrix_lags
from .added import Regression, with_constant
from .portmanteau import components, reduction_note

# Beyond this share of the rows in regressors, an LM statistic's limit is far off.
_CROWDED = 0.15
_ONLY_COUNTED = (
    "this test needs the model's own terms, and only their number is known. Use {}."
)


@dataclass(frozen=True)
class BreuschGodfrey:
    """Breusch's and Godfrey's (1978) test, which adds lagged residuals to the model.

    It suits few lags, regressors and series in levels, where the portmanteau tests
    do not. It runs on a VAR or VECM, and on one series. The default is floor(ln n)
    lags, and residuals before the sample count as zero.

    Parameters
    ----------
    form : {"lm", "f"}
        The chi-square statistic, or Edgerton and Shukur's (1999) F form, which
        holds its size in short samples.
    """

    form: str = "lm"
    title = "Breusch-Godfrey"
    detects = "autocorrelation"
    description = "residual regressed on earlier residuals and the model's terms"
    _own_lags = staticmethod(default_lags)

    def __post_init__(self) -> None:
        check_option("form", self.form, ("lm", "f"))

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        width = sample.width if isinstance(sample, VectorSample) else 1
        check_matrix_lags(width * lags)
        columns = width * (lags + 1) + sample.model_df // width
        return in_blocks(partial(self._test, lags), sample, columns)

    def _test(self, lags: int, sample: Sample) -> Outcome:
        if isinstance(sample, VectorSample):
            resid, past = sample.resid, sample.lagged_resid(lags)
            regressors = _vector_regressors(sample)
        else:
            resid, regressors = sample.resid[:, None], _regressors(sample)
            past = padded_lags(np.nan_to_num(sample.resid), range(1, lags + 1))
        complete = present_dates(sample) & ~np.isnan(regressors[0]).any(axis=0)
        model = Regression.of(resid[..., complete], regressors[..., complete])
        statistic, law = model.test(past[..., complete], self.form)
        caution = ""
        if self.form == "f":  # whole degrees of freedom, as in R's vars
            law = FisherF(law.df, np.floor(law.df_resid + 1e-9))
        elif _is_biased(law.df[0], regressors.shape[1], int(complete.sum())):
            caution = (
                "the model has many terms for this sample, so the chi-square rejects "
                "too often. Use method='auto'."
            )
        return Outcome(statistic, law, caution=caution)


def _is_biased(df: int, regressors: int, nobs: int) -> bool:
    """The LM form divides by n where n less the regressors would be right."""
    return df * regressors / (nobs - regressors) > 0.25 * math.sqrt(2 * df)


def _vector_regressors(sample: VectorSample) -> Array:
    if sample.is_only_counted:
        raise NotApplicableError(_ONLY_COUNTED.format("hosking"))
    if sample.ma_order:
        raise NotApplicableError(
            "this test needs a model that is a regression, and this one has MA terms. "
            "Use hosking."
        )
    fixed = for_each_row(sample.deterministic, len(sample))
    return np.hstack([fixed, sample.lagged(sample.order), sample.other_regressors()])


def _regressors(sample: Sample) -> Array:
    """The derivatives of one series' residuals in the model's coefficients."""
    equation, count = equation_of(sample), sample.resid.shape[-1]
    blocks = [np.ones((1, count)), *equation.regressors]
    if equation.gradient is not None:
        blocks.append(equation.gradient)
    elif count_caution(sample):
        raise NotApplicableError(_ONLY_COUNTED.format("ljung_box"))
    elif equation.ar_lags is not None and equation.removed is None:
        blocks.append(lag_columns(sample.series, equation.ar_lags, count))
    else:
        blocks += arma_derivatives(sample, np.nan_to_num(sample.resid))
    columns = np.hstack([for_each_row(x[..., -count:], len(sample)) for x in blocks])
    return columns if equation.weights is None else columns * equation.weights[:, None]


@dataclass(frozen=True)
class VectorArch:
    """The squares and cross-products regressed on their lags."""

    today = past = PRODUCTS

    def compute(self, sample: VectorSample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        kept, rows = math.comb(sample.width + 1, 2), sample.nobs - lags
        if kept * (lags + 1) > min(0.8 * rows, 1000):
            kept = components(sample)
        check_matrix_lags(kept * lags)
        return in_blocks(partial(self._test, lags, kept), sample, kept * (lags + 1))

    def _test(self, lags: int, kept: int, sample: VectorSample) -> Outcome:
        products = sample.whitened(PRODUCTS, kept)
        complete = np.convolve(present_dates(sample), np.ones(lags + 1), "valid") > lags
        columns = lag_columns(products, range(lags + 1), len(complete))[..., complete]
        today = columns[:, :, 0]
        past = columns[:, :, 1:].reshape(len(sample), kept * lags, -1)
        model = Regression.of(today, with_constant(today[:, :0]))
        statistic, law = model.test(past, "lm")
        caution = ""
        if kept * lags > _CROWDED * complete.sum() or kept > components(sample):
            caution = (
                f"{kept * lags} regressors are many for {complete.sum()} rows, so the "
                "chi-square is rough. Use method='auto'."
            )
        note = reduction_note(sample, kept)
        return Outcome(statistic, law, note=note, caution=caution)

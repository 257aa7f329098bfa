"""The diagnosis' tuned numbers. docs/methods/diagnosis.md has the formulas.

The weights were chosen for power on Psaradakis and Vavra's processes M6-M18 and on
lagged and seasonal variants of them, at n = 200. Any weights give a valid test. The
cut-offs were chosen for size. validation/diagnosis.py measures both, also on processes
that played no part in the choice.
"""

# Lag k has the weight k ** -LAG_DECAY, and the seasonal lag that of lag 2.
LAG_DECAY = 1.5
MAX_DEFAULT_LAGS = 8
# The mean's share of the overall weight, without regressors to test and with them.
MEAN_SHARE, MEAN_SHARE_WITH_REGRESSORS = 0.6, 0.75
MEAN_SHAPES = {
    "bend": 0.08,
    "kinks": 0.38,
    "wave": 0.08,
    "shock": 0.06,
    "product": 0.08,
    "shock product": 0.05,
    "band": 0.04,
    "hidden mean": 0.16,
    "average bend": 0.035,
    "average product": 0.035,
}
# The filter for hidden means is the exact one for two that are 2 s.d. apart and
# are kept with probability 0.95, over the last 9 dates. Above the first
# autocorrelation PERSISTENT its test rejects too often, and is left out.
HIDDEN_SLOPE, HIDDEN_STAY, HIDDEN_PASSES, PERSISTENT = 1.4, 0.95, 8, 0.85
# The discount factors of two averages of the past. The first best shows a rare hidden
# regime, and the second a threshold in the last 6 to 12 values.
AVERAGES = (0.6, 0.8)
# The regressors' share of the mean's weight. _statistics/curves.py divides it up.
REGRESSOR_SHARE = 0.67
# Taken alone, the regressors' many correlated tests reject 7% of linear models at the
# 5% level under the Cauchy rule, so their p-value counts as this many tests.
REGRESSOR_INFLATION = 1.4
VARIANCE_SHAPES = {
    "size": 0.32,
    "persistent": 0.24,
    "high level": 0.22,
    "low level": 0.22,
}
# Asymmetry's share of the variance's weight. A fitted volatility model absorbs
# clustering, so asymmetry is then more of what can be left.
ASYMMETRY_SHARE, FITTED_ASYMMETRY_SHARE = 0.1, 0.5
# The other series' share of the level, in an equation of a vector model.
CROSS_SHARE = 0.3

# Discount factors: of squared residuals in a typical GARCH and the lags that count, of
# the recent level and size of a series, and of its recent signs.
PERSISTENCE, PERSISTENCE_LAGS = 0.85, 30
RECENT, RECENT_SIGNS = 0.9, 0.7
# The response of the robust tests' weights to recent sizes, as a GARCH's alpha.
SIZE_RESPONSE = 0.08
# The quantiles at which the F tests winsorize the residuals.
WINSORIZE = (0.04, 0.96)
# Before the variance is tested, a term of the mean is taken out if its p-value is below
# REMOVE_TERM times its weight, and the linear lags if theirs is below REMOVE_LAGS.
REMOVE_TERM, REMOVE_LAGS = 0.2, 0.01
# An effect is measured if its part's p-value is below this, and is otherwise nil.
MEASURE_BELOW = 0.1
# Below these, an effect is called too small to matter: a mean that narrows a forecast
# interval by 1%, and a spread at which a 95% interval still covers 89% of the time.
SMALL_MEAN, SMALL_VARIANCE = 0.02, 1.5
# Below this p-value of the regressors, the level of the warnings on what the linear
# model has left, those warnings wait until the curve is in the model.
CLEAR_CURVE = 0.002
# The limits fail above this kurtosis.
EXTREME_KURTOSIS = 25

"""The model to fit next, as a brief call that keeps the user's terms.

Followed one after another, the calls end: a regime fit is followed only by one of lower
BIC, and a volatility fit only by a larger one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.curves import Curve
from .._core.notes import Step, has_kind
from .._core.wording import listed
from .._diagnosis.profiles import at_lag
from .._diagnosis.run import SeriesDiagnosis
from .._irregularities.found import Irregularities
from .._irregularities.model import MEAN_KINDS
from .._nulls.base import Null, order_of
from .._nulls.description import Description
from .._numerics.ties import is_mostly_tied

_VARIANCE_FINDINGS = {
    "size": "Large residuals follow large ones, most clearly at lag {}.",
    "persistent": "Large residuals come in spells.",
    "high level": "Residuals are larger after high values.",
    "low level": "Residuals are larger after low values.",
    "sign": "The size of a residual depends on the sign at lag {}.",
    "recent signs": "The size of a residual depends on recent signs.",
}
_STOP = "Stop here, and report that some {} remains."


def call(function: str, *data: str, **keywords: Any) -> str:
    """A call as it is typed, with lags as an order where they can be."""
    if isinstance(keywords.get("lags"), tuple):
        order = order_of(keywords["lags"])
        keywords["lags"] = order if isinstance(order, int) else list(order)
    written = [f"{name}={value!r}" for name, value in keywords.items()]
    return f"{function}({', '.join([*data, *written])})"


@dataclass(frozen=True, eq=False)
class ModelAdvice:
    """The steps that follow from the diagnosis of the user's own ``null``.

    ``record`` has the irregularities that this model has no terms for.
    """

    null: Null
    found: SeriesDiagnosis
    record: Irregularities
    alpha: float
    options: dict[str, Any]

    @property
    def model(self) -> Description:
        """The user's model."""
        return self.null.description

    @property
    def _has_gaps(self) -> bool:
        return self.null.sample.has_gaps or bool(
            np.isnan(self.null.sample.series).any()
        )

    @property
    def _is_comparable(self) -> bool:
        return self.model.family in ("series", "linear") and not self._has_gaps

    @property
    def needs_comparison(self) -> bool:
        """Only the comparison gives a model terms for the irregularities."""
        return self._is_comparable and bool(self.record.findings)

    def _compared(self, *candidates: str, taking: str = "best") -> str:
        data = "y" if self.model.family == "series" else "fit"
        written = call(
            "sg.compare_models", data, *map(repr, candidates), **self.options
        )
        return f"{written}.{taking}"

    def with_irregularities(self, text: str) -> Step:
        """Add the linear fit that allows for what was found."""
        kinds = {finding.kind for finding in self.record.findings}
        if not self._is_comparable or not kinds & {"log_scale", *MEAN_KINDS}:
            return Step(text)
        text += " Forecast from this fit."
        return Step(text, self._compared("linear"))

    def steps(self) -> list[Step]:
        """The mean comes first, since a wrong one can look like a changing variance."""
        verdict = self.found.verdict(self.alpha)
        steps = [self._on_mean()] if verdict != "variance" else []
        steps += [self._on_variance()] if verdict != "mean" else []
        if len(steps) > 1 and steps[1].call and steps[0].call == self._compared():
            return [Step(f"{steps[0].text} The variance changes too.", steps[0].call)]
        if len(steps) > 1 and steps[1].call and steps[0].call and self.found.curve:
            return [steps[0], Step("Diagnose that fit before you model the variance.")]
        return steps

    def _on_mean(self) -> Step:
        term, profile = self.found.tests.mean.strongest, self.found.profile
        if "mean" in self.found.effects.small:
            share = f"{self.found.effects.mean.uncorrected:.1%}"
            return Step(f"Keep your mean: a nonlinear one fits at most {share} better.")
        if curve := self.found.driver(self.alpha):
            return self._on_regressor(curve)
        if profile and self.model.family != "regime":
            text = f"{profile.finding}. {self._obstacle() or 'Try Markov switching.'}"
            is_fitted = self._is_comparable and not self._obstacle()
            return Step(text, self._compared("markov") * is_fitted)
        delay, slope = term.lag, term.partner or term.lag
        finding, name, form = f"The mean bends with lag {delay}", "SETAR", {}
        if term.shape == "band":
            finding = f"The effect of lag {slope} changes with the size of lag {delay}"
            name, form = "STAR", {"transition": "exponential"}
        elif term.partner:
            finding = f"Lags {slope} and {delay} interact in the mean"
        finding += ", through past residuals." if term.uses_shocks else "."
        if obstacle := self._obstacle():
            return Step(f"{finding} {obstacle}")
        if self.model.family == "regime":
            from .advice_regimes import better_regime_model  # it loads the models

            if not (better := better_regime_model(self.null.fit, (slope, delay))):
                text = "No other regime model with that lag has a clearly lower BIC."
                return Step(f"{finding} {text} {_STOP.format('nonlinearity')}")
            written = call(f"sg.{better[0]}.from_fit", "fit", **better[1])
            return Step(f"{finding} This model has a lower BIC.", f"{written}.fit()")
        text = f"{finding} Try a threshold or smooth-transition AR with delay {delay}."
        if self.needs_comparison:
            return Step(text, self._compared())
        way = (f"sg.{name}", "y") if self._is_plain else (f"sg.{name}.from_fit", "fit")
        return Step(text, f"{call(*way, lags=self._lags(slope, delay), **form)}.fit()")

    def _on_regressor(self, curve: Curve) -> Step:
        if curve.shape == "regime":
            text = f"Let the dynamics switch with {at_lag(curve.driver, curve.lag)}."
            return Step(text, self._compared() * self._is_comparable)
        text = f"Add {listed(curve.names)} to the regressors."
        return Step(text, self._compared("curve") * self._is_comparable)

    def _obstacle(self) -> str:
        """Why no regime model can be fitted, if there is a reason."""
        if self.model.family == "markov":
            return "Give your model another regime, or let its lags switch."
        if self.model.options.get("mean") == "Zero":
            return (
                "This fit has no mean to mend. If its series holds the residuals of a "
                "regime model, stop here; if not, diagnose the series itself."
            )
        if self._has_gaps:
            return "A regime model needs a series without gaps, so fill them first."
        if is_mostly_tied(self.null.sample.series[0]):
            return "One value fills most of the series, so try a model for counts."
        return ""

    @property
    def _is_plain(self) -> bool:
        """Whether the model is an autoregression with a constant and nothing more."""
        model = self.model
        has_more = model.regressors or model.diff or model.seasonal_diff
        terms = sum(
            len(t.in_sample(model.data.index[:1]).T) for t in model.deterministic
        )
        is_ar = model.lags is not None and not model.seasonal_lags and terms <= 1
        return is_ar and not has_more and model.transform.power is None

    def _lags(self, *telling: int) -> tuple[int, ...]:
        """The model's own lags and the telling ones, or a short AR for an ARMA."""
        sample, own = self.null.sample, self.model.lags
        if own is None:
            own = tuple(range(1, min(sample.model_df, 3) + 2))
        seasonal = [k for k in self.model.seasonal_lags if 4 * k <= sample.nobs]
        return tuple(sorted({1, *own, *seasonal, *telling}))

    def _on_variance(self) -> Step:
        tests = self.found.tests
        if "variance" in self.found.effects.small:
            return Step("The variance changes too little to be worth modelling.")
        term, sign = tests.variance.strongest, tests.asymmetry.strongest
        finding = _VARIANCE_FINDINGS[term.shape].format(term.lag)
        family, wanted = "GARCH", {"p": term.lag, "q": 1}
        if self.found.pvalues[3] <= self.alpha:
            rises = tests.directions[0, tests.asymmetry.terms.index(sign)] > 0
            more, less = ("rise", "fall") if rises else ("fall", "rise")
            finding = f"A {more} adds more to the variance than a {less} does."
            family, wanted = "GJR", wanted | {"o": min(sign.lag, term.lag)}
        if self.model.family == "volatility":
            return self._larger_volatility(finding, wanted)
        try_logs = term.shape == "high level" and (self.model.data > 0).all()
        text = f"{finding} Try {'logs, or ' * bool(try_logs)}{family}."
        is_as_given = not has_kind(
            self.null.notes[0], "sorted", "date_order", "trimmed"
        )
        if not self._is_comparable:
            # Unlike a fit's own resid, these exist for every library.
            resid = "sg.linearity_test(fit).resid" + ".dropna()" * self._has_gaps
            if self.model.family == "series":
                return Step(text, _arch_call("y.dropna()", **wanted))
            return Step(text, _arch_call(resid, mean="Zero", **wanted))
        if self.needs_comparison or not (self._is_plain and is_as_given):
            # Where the linear model stays, the best fit would get this advice again.
            name = family.lower()
            return Step(text, self._compared(name, taking=f"fits[{name!r}]"))
        lags = self.model.lags
        mean = {"mean": "AR", "lags": lags} if lags else {}
        return Step(text, _arch_call("y", **mean, **wanted))

    def _larger_volatility(self, finding: str, wanted: dict[str, int]) -> Step:
        """More terms first, then the logarithm of the variance, and then nothing."""
        own = dict(self.model.options)
        larger: dict[str, Any] = {
            k: max(own.get(k, 0), wanted.get(k, 0)) for k in "poq"
        }
        text = f"{finding} Try your model with more terms, and keep the lower BIC."
        if own["vol"] == "EGARCH" and own | larger == own:
            stop = _STOP.format("dependence")
            return Step(f"{finding} Your EGARCH has the terms for that. {stop}")
        if own["vol"] not in ("GARCH", "EGARCH") or own | larger == own:
            text = f"{finding} Try EGARCH, and keep the lower BIC."
            own = {k: own[k] for k in ("mean", "lags", "dist") if k in own}
            larger |= {"vol": "EGARCH", "o": max(larger["o"], 1)}
        data = ["fit.model.y" if own.get("mean") == "Zero" else "y"]
        data += ["x=fit.model.x"] * (self.model.regressors is not None)
        if own.get("mean", "") is None:  # arch_model cannot build this mean
            first, last = self.model.rows[[0, -1]]
            data, own["mean"] = [f"fit.resid[{first}:{last + 1}]"], "Zero"
        unsaid = (("vol", "GARCH"), ("o", 0))
        said = {k: v for k, v in (own | larger).items() if (k, v) not in unsaid}
        return Step(text, _arch_call(*data, **said))


def _arch_call(*data: str, **keywords: Any) -> str:
    return f"{call('arch.arch_model', *data, **keywords, rescale=True)}.fit()"

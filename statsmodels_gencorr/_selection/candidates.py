"""Fit the linear model and its rivals to one series, and choose among them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from .._core.notes import Note, Notes, has_kind, of_severity
from .._core.wording import listed
from .._irregularities.wording import described
from .._models.model import switch_of
from .._nulls.base import Null
from .choice import MENDS, Grounds, best_of, best_sound, choose
from .linear import fit_autoregression, fit_linear
from .markov import fit_markov
from .plan import Candidate, Starts
from .regimes import RegimeFit, Regimes
from .setting import Request, Setting, prepare
from .volatility import fit_regime_garch, fit_volatility, has_arch

NAMES = ("linear", *MENDS)
_REGIMES, _WITH_ARCH = ("setar", "lstar", "estar"), ("garch", "gjr", "regime_garch")
# The others are fitted by default only if the diagnosis gives a reason.
_ALWAYS = (*_REGIMES, "garch", "gjr")
# The curves whose knot is a parameter that was searched for, as a threshold is.
_WITH_KNOTS = ("kink", "saturation", "step")
# With fewer rows, a GARCH that is chosen at the cost of a worse mean forecasts worse
# than the user's model (validation/forecasts.py).
_FEWEST_FOR_GARCH = 150
_WORSE_MEAN = "it gives up your model's mean, which so short a sample cannot justify"


class Selection(NamedTuple):
    """The candidates that could be fitted, the choice, and what was left out."""

    setting: Setting
    candidates: dict[str, Candidate]
    choice: str
    reason: str
    notes: Notes


class Rivals:
    """Fits each candidate once, on the terms that the diagnosis led to.

    The searches begin at any ``starts`` that an earlier comparison left.
    """

    def __init__(
        self, null: Null, request: Request, starts: Starts | None = None
    ) -> None:
        switch = switch_of(null.description)
        if "threshold_variable" in switch:
            raise ValueError(
                "The comparison picks what decides the regimes, and this fit has a "
                "threshold_variable. Use test_regimes(), or compare each bic."
            )
        self.null, self.request, self.starts = null, request, dict(starts or {})
        self.setting = prepare(null, request)
        self.plan, diagnosis = self.setting.plan, self.setting.diagnosis
        self.finding = diagnosis.verdict(request.alpha)
        if self.finding == "linear" and has_kind(diagnosis.notes, "autocorrelation"):
            self.finding = "autocorrelation"
        self.varies = self.finding in ("variance", "both")
        self.curve = diagnosis.driver(request.alpha)
        self.lag = diagnosis.tests.variance.strongest.lag if self.varies else 1
        cov_type = "HC3" if self.varies else "nonrobust"
        self._regimes = Regimes(
            self.plan, cov_type, self.curve, bool(switch), self.starts
        )
        self._regime_fit = cache(self._fit_regime)
        self.fitted = {"linear": fit_linear(self.plan, null)}
        self.notes: Notes = ()

    def names(self, only_suited: bool = False) -> list[str]:
        """The rivals to fit, or only those of them that could be chosen."""
        suited = [name for name in MENDS if self.finding in MENDS[name]]
        wanted = self.request.names
        if wanted is None:
            has_lags = self.plan.searched is not self.plan
            has_curve = bool(self.curve and self.curve.names)
            reasons = {"ar": has_lags, "curve": has_curve, "regime_garch": True}
            wanted = (*_ALWAYS, *(name for name in suited if reasons.get(name)))
        names = [n for n in MENDS if n in wanted and (n in suited or not only_suited)]
        if (lacking := [n for n in names if n in _WITH_ARCH]) and not has_arch():
            text = (
                f"Left out {listed(lacking)}, for want of the arch package. Install "
                "it with: pip install arch"
            )
            severity = "warning" if self.varies else "caution"
            self.notes += (Note("left_out", severity, text),)
            return [name for name in names if name not in lacking]
        return names

    def fit(self, name: str, with_results: bool = False) -> None:
        """Add a candidate, or the reason why it is left out."""
        fitters: dict[str, Callable[[], Candidate]] = {
            "ar": lambda: self._lagged,
            "curve": self._fit_curve,
            **{n: lambda: self._regime_fit(name).candidate() for n in _REGIMES},
            "garch": partial(self._fit_volatility, False),
            "gjr": partial(self._fit_volatility, True),
            "regime_garch": self._fit_regime_garch,
            "markov": partial(fit_markov, self.plan.searched),
        }
        try:
            found = fitters[name]()
            if not np.isfinite(found.llf):
                raise ValueError("Its likelihood is not finite.")
            if with_results:
                found.results()
        except Exception as error:  # another library's optimizer can raise anything
            is_plain = isinstance(error, ValueError)
            why = error if is_plain else f"Its fit failed with {error!r}."
            self.notes += (Note.caution("left_out", f"Left out {name}. {why}"),)
        else:
            self.fitted[name] = found

    def chosen(self) -> Selection:
        """The choice among the candidates that were fitted."""
        record, diagnosis = self.setting.record, self.setting.diagnosis
        allowed_for = described(record, record.findings) if record.findings else ""
        grounds = Grounds(self.finding, float(diagnosis.pvalues[0]), allowed_for)
        bar = np.inf
        if self.finding != "linear" and self.plan.searched is not self.plan:
            bar = self.plan.criterion(self._lagged)
        choice, reason = choose(self.plan, self.fitted, grounds, bar)
        return Selection(self.setting, self.fitted, choice, reason, self.notes)

    @cached_property
    def _lagged(self) -> Candidate:
        return fit_autoregression(self.plan.searched)

    def _fit_curve(self) -> Candidate:
        if not (self.curve and self.curve.names):
            raise ValueError("The diagnosis found no term in a regressor to add.")
        plan = replace(self.plan, terms=replace(self.plan.terms, curve=self.curve))
        # An autoregression may change its lags too, as the regime models do.
        has_own_errors = self.null.description.forecast is not None
        found = fit_linear(plan if has_own_errors else plan.searched, self.null)
        knots = sum(term.form in _WITH_KNOTS for term in self.curve.terms)
        names = self.curve.names
        curves = f"{len(names)} curves" if names[1:] else names[0]
        added = Note.info("dummies", f"It adds {', '.join(names)}.")
        return found._replace(
            title=f"{found.title} + {curves}",
            parameters=found.parameters + knots,
            notes=(*of_severity(found.notes, "warning"), added),
        )

    def _fit_volatility(self, is_asymmetric: bool) -> Candidate:
        def flaw() -> str:
            bic = self.plan.criterion
            return _WORSE_MEAN if bic(self._lagged) > bic(self.fitted["linear"]) else ""

        found = fit_volatility(self.plan.searched, is_asymmetric, self.lag, self.starts)
        is_own = self.null.description.forecast and self.plan.nobs < _FEWEST_FOR_GARCH
        return found._replace(flaw=flaw) if is_own else found

    def _fit_regime(self, name: str) -> RegimeFit:
        if name == "setar":
            return self._regimes.setar()
        return self._regimes.star("logistic" if name == "lstar" else "exponential")

    def _fit_regime_garch(self) -> Candidate:
        means = {name: self.fitted[name] for name in _REGIMES if name in self.fitted}
        if not means:
            means["setar"] = self._regime_fit("setar").candidate()
        name = best_sound(self.plan, means, list(means))
        best = self._regime_fit(name or best_of(self.plan, means, list(means)))
        return fit_regime_garch(self.plan, best, self.starts)

"""The result of a diagnosis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.checks import check_optional_integer
from .._core.notes import Step, by_severity
from .._core.sample import present_dates, volatility_of
from .._core.wording import listed
from .._diagnosis.procedure import PARTS, PVALUES, verdicts
from .._diagnosis.profiles import Profile
from .._diagnosis.run import SeriesDiagnosis
from .._diagnosis.tuning import PERSISTENCE
from .._inference.resampling import Resampling
from .._irregularities.found import Irregularities
from .._irregularities.wording import allowed_for, described
from .._numerics.arrays import Array
from .._statistics.limits import has_gradient
from .base import SeriesResult, format_level, format_pvalue, on_unit_root, state_pvalue
from .docstrings import documents_plot, documents_summary
from .irregularities import findings_grid
from .plots.canvas import make_mosaic, plain
from .plots.profiles import draw_profile
from .plots.timeline import draw_series
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUESTIONS = {
    "overall": "a nonlinear mean or variance",
    "mean": "a nonlinear mean, at any variance",
    "variance": "changing variance, net of that mean",
    "asymmetry": "a variance that follows the sign",
}
# What a diagnosis that was stored in format 2 lacks.
UNMEASURED = {
    "driver": None,
    **dict.fromkeys(("pvalue_regressors", "effect_mean", "effect_variance"), np.nan),
}
_REGRESSOR_TYPES = {
    "regressor": str,
    "pvalue": float,
    "pvalue_bh": float,
    "shape": str,
    "lag": int,
}
# The summary lists no more regressors than this, nor irregularities of one kind.
_SHOWN_REGRESSORS, _SHOWN_FINDINGS = 5, 2
# Notes that are only information, and that the summary's facts and effects cover.
_UNSHOWN = ("order", "heavy_tails")
_PLACES = {
    "mean": "the mean",
    "variance": "the variance",
    "both": "both the mean and the variance",
}


@dataclass(frozen=True, eq=False, repr=False)
class DiagnosisResult(SeriesResult):
    """The result of `diagnose_nonlinearity`.

    It is immutable, can be pickled, and holds no reference to the fitted model.

    Attributes
    ----------
    pvalue : float
        For the null of a linear model with independent errors, once
        ``irregularities`` are allowed for. See also ``pvalue_unadjusted``.
    pvalue_mean : float
        For the null of a linear mean, whatever the variance does.
    pvalue_variance : float
        For the null of a constant variance, once a nonlinear mean is taken out.
    pvalue_asymmetry : float
        For the null that the variance treats rises and falls alike. It is one part
        of ``pvalue_variance``.
    pvalue_regressors : float
        For the null that every regressor tested enters linearly; NaN if there is none.
        It is one part of ``pvalue_mean`` and of ``pvalue``.
    driver : str or None
        The regressor that carries the nonlinear mean, if one does.
    effect_mean : float
        The share of the residuals' variance that the nonlinear mean explains, corrected
        for the search. It is 0 if ``pvalue_mean`` is above 0.1 and ``alpha``.
    effect_variance : float
        The residuals' size in the tenth of the dates predicted to be most turbulent,
        over that in the calmest tenth. It is corrected likewise, and is at least 1.
    verdict : {"linear", "mean", "variance", "both"}
        "linear" if ``pvalue`` is above ``alpha``. Otherwise the parts that reject,
        or if neither does, the one with the smaller p-value.
    lag : int
        The lag with the strongest evidence; the mean's if the verdict is "both". With a
        ``driver`` it is that regressor's, and 0 is the same date.
    lags, period : int
        Lags 1 to ``lags`` were examined, and ``period`` unless it is 0.
    advice : tuple of str
        At most three steps, in order. One that ends in a colon is followed by a call,
        in which ``fit`` is the model, ``y`` its pandas Series and ``sg`` this package.
    name, model : str
        The series and its null model, in words.
    order : int, tuple or None
        The AR order, the AR lags if some are left out, or ARIMA's (p, d, q).
    model_df : int
        The number of estimated ARMA terms.
    nobs : int
        The number of residuals tested.
    method : str
        How the p-values were found.
    reps : int or None
        The number of replicates of each kind, if any.
    failed_reps : int
        How many of them could not be refitted.
    alpha : float
        The level of the verdict.
    notes : tuple of str
        What was dropped, chosen or skipped, and why.
    """

    pvalue: float
    pvalue_mean: float
    pvalue_variance: float
    pvalue_asymmetry: float
    pvalue_regressors: float
    driver: str | None
    effect_mean: float
    effect_variance: float
    verdict: str
    lag: int
    lags: int
    period: int
    advice: tuple[str, ...]
    _steps: tuple[tuple[str, str], ...]
    failed_reps: int
    _columns: dict[str, Any]
    _regressors: dict[str, list[Any]]
    # The parts whose effects are too small to matter, and the fields of a `Profile`.
    _small: tuple[str, ...]
    _profile: dict[str, Any] | None
    # Whether the model is itself nonlinear, in its variance or in its mean.
    _has_volatility: bool
    # The verdict and the p-value if a close call on the variance went the other way.
    _other_reading: tuple[str, float] | None
    # For the plot: the series, the residuals less any nonlinear mean, and the form
    # of the mean's strongest term.
    _series: Array
    _remainder: Array
    _partner: int
    _uses_shocks: bool
    # Whether the spread follows many recent residuals more clearly than any one.
    _has_spells: bool

    @classmethod
    def _of(
        cls,
        found: SeriesDiagnosis,
        steps: tuple[Step, ...],
        resampling: Resampling,
        alpha: float,
    ) -> "DiagnosisResult":
        null, record, tests = found.adjusted.null, found.adjusted.record, found.tests
        sample, other, lag = null.sample, found.other, found.lag(alpha)
        terms = [p.strongest for p in (tests.mean, tests.variance, tests.asymmetry)]
        lags = [lag, *(term.lag for term in terms)]
        lags[1] = lag if found.driver(alpha) else lags[1]
        columns = {"test": list(PARTS), "lag": lags, "pvalue": found.pvalues}
        if found.se is not None:
            columns["pvalue_se"] = found.se[: len(PARTS)]
        spread = sample.resid[0, present_dates(sample)].std()
        return cls(
            **cls._describing(null),
            **cls._noting(found.notes),
            **dict(zip(PVALUES, found.pvalues.tolist(), strict=True)),
            **found.measures(alpha),
            method=resampling.method,
            reps=resampling.replicates,
            alpha=alpha,
            verdict=found.verdict(alpha),
            lag=lag,
            lags=found.scope.lags or 0,
            period=found.scope.period or 0,
            advice=tuple(item for step in steps for item in step.items),
            _steps=tuple((step.text, step.call) for step in steps),
            failed_reps=found.failed_reps,
            _columns=columns,
            _regressors=found.regressors,
            _small=found.effects.small,
            _profile=found.profile._asdict() if found.profile else None,
            _has_volatility=volatility_of(sample) is not None or has_gradient(sample),
            _series=sample.series[0].copy(),
            _remainder=tests.of_mean.remainder[0] * spread,
            _partner=terms[0].partner,
            _uses_shocks=terms[0].uses_shocks,
            _has_spells=terms[1].shape == "persistent",
            _other_reading=None
            if other is None
            else (str(verdicts(other, alpha)), float(other[0])),
            _found=record.stored(),
            _found_index=record.index,
            _is_adjusted=found.adjusted.found is not None,
            _other_pvalue=found.unadjusted,
        )

    def _new_in_format_2(self) -> dict[str, Any]:
        return super()._new_in_format_2() | {"_other_reading": None}

    def _new_in_format_3(self) -> dict[str, Any]:
        items = iter(self.advice)
        steps = [(t, next(items) if t.endswith(":") else "") for t in items]
        return (
            super()._new_in_format_3()
            | UNMEASURED
            | {
                "_steps": tuple(steps),
                "_regressors": {name: [] for name in _REGRESSOR_TYPES},
                "_small": (),
                "_has_spells": False,
                "_profile": None,
            }
        )

    @property
    def regressors(self) -> pd.DataFrame:
        """One row for each regressor tested, indexed by its name.

        ``pvalue`` is for that regressor alone, and ``pvalue_bh`` is adjusted for their
        number. ``shape`` and ``lag`` are those of its strongest term: a "bend", an
        "asymmetry" of rises and falls, a "regime" in the dynamics, or an "interaction".
        """
        table = pd.DataFrame(self._regressors).astype(_REGRESSOR_TYPES)
        return table.set_index("regressor")

    @property
    def pvalue_unadjusted(self) -> float:
        """The overall p-value without any irregularity allowed for."""
        return self.pvalue if self._other_pvalue is None else self._other_pvalue

    @property
    def table(self) -> pd.DataFrame:
        """The rows "overall", "mean", "variance" and "asymmetry".

        The columns are ``test``, its most telling ``lag`` and ``pvalue``; after
        resampling, also ``pvalue_se``.
        """
        return pd.DataFrame(self._columns, copy=True)

    @property
    def reject(self) -> bool:
        """Whether the overall p-value is at most ``alpha``."""
        return self.pvalue <= self.alpha

    @documents_summary
    def summary(self) -> Summary:
        """The p-values and effects, irregularities, notes, advice and a conclusion."""
        record, verdict = self._search, self.verdict
        verdict += f", driven by {self.driver}" * (self.driver is not None)
        verdict += ", allowing for the irregularities below" * bool(record.findings)
        grids = [self._grid(), *self._regressor_grids()]
        if record.findings:
            grids.append(_findings_grid(record))
        notes = [
            n for n in self._notes if n.severity != "info" or n.kind not in _UNSHOWN
        ]
        steps, heading = list(map(Step._make, self._steps)), "Advice"
        if any(step.call for step in steps):
            heading += " (fit is your model, y its series, sg this package)"
        return Report(
            "Diagnosis of nonlinearity",
            [*self._facts(), ("Lags", self._lags_examined), ("Verdict", verdict)],
            grids,
            {"Notes": [note.text for note in by_severity(notes)], heading: steps},
            self._conclusion(),
        )

    @documents_plot
    def plot(
        self, *, lag: int | None = None, fig: "Figure | None" = None, ax: Any = None
    ) -> "Figure":
        """Plot the series, and the residuals' mean and spread against a telling lag.

        The series has its irregularities marked. The other two are flat for a linear
        model, but a ``driver`` that bends is drawn with its whole effect. The bars are
        two standard errors of each bin's mean, an interaction is drawn as two curves,
        and a cross on the edge is a point beyond the view.
        ``ax`` holds the mean's, the spread's and, if there is a third, the series'.

        Parameters
        ----------
        lag : int, optional
            Another lag to plot against.
        """
        lag = check_optional_integer("lag", lag, 1)
        if lag is not None and lag > self.nobs // 2:
            raise ValueError(f"lag must be at most {self.nobs // 2}; got {lag}.")
        fig, (left, right, *top) = make_mosaic(fig, ax, (10, 6.5))
        for axes in top:
            draw_series(axes, self._timeline(), self.name)
        if lag is None and self._profile:
            self._draw_profile(left, Profile(**self._profile))
        elif lag is None and self.verdict in ("mean", "both"):
            self._draw_mean(left, self.lag, self._partner, self._uses_shocks)
        else:
            self._draw_mean(left, lag or self.lag, 0, False)
        own = self._columns["lag"][PARTS.index("variance")]
        is_own = self.verdict == "both" or self._profile
        spells = self._has_spells and lag is None and self.pvalue_variance <= self.alpha
        self._draw_spread(right, lag or (own if is_own else self.lag), spells)
        return fig

    def _timeline(self) -> Irregularities:
        """A result stored in format 1 has only the series behind its residuals."""
        if self._found is not None:
            return self._search
        values = self._series[-len(self._resid) :]
        if len(values) != len(self._index):
            values = values[~np.isnan(self._resid)]
        return Irregularities.empty(values, self._index)

    def _lagged(self, values: Array, lag: int) -> Array:
        return np.r_[np.full(lag, np.nan), values[:-lag]][-len(self._resid) :]

    def _draw_profile(self, ax: Any, profile: Profile) -> None:
        x, high, split = profile.x, profile.is_high, plain(profile.split)
        groups = {"binned mean": ~np.isnan(x)}
        if high is not None:
            groups = {f"{split} low": ~high, f"{split} high": high}
        labels = {
            "title": f"Mean ({state_pvalue(self.pvalue_mean)})",
            "xlabel": plain(profile.xlabel),
            "ylabel": plain(profile.ylabel),
        }
        draw_profile(ax, x, profile.y, groups, labels, profile.fitted)

    def _draw_mean(self, ax: Any, lag: int, partner: int, uses_shocks: bool) -> None:
        values = self._resid if uses_shocks else self._series
        name = plain(self.name)
        if uses_shocks:
            name = "Residual"
        elif self._search.findings:
            name = (
                f"{'log ' * bool(self._search.of_kind('log_scale'))}{name}, adjusted,"
            )
        elif not isinstance(self.order, int):
            # A state space model may difference the series, or take a trend out of it.
            name += ", stationary part,"
        x = self._lagged(values, lag)
        groups = {"binned mean": ~np.isnan(x)}
        if partner:
            other, middle = self._lagged(values, partner), np.nanmedian(values)
            groups = {
                f"lag {partner} low": other <= middle,
                f"lag {partner} high": other > middle,
            }
        labels = {
            "title": f"Mean ({state_pvalue(self.pvalue_mean)})",
            "xlabel": f"{name} at lag {lag}",
            "ylabel": "Residual",
        }
        draw_profile(ax, x, self._resid, groups, labels)

    def _draw_spread(self, ax: Any, lag: int, spells: bool) -> None:
        remainder = np.where(np.isnan(self._resid), np.nan, self._remainder)
        x = self._lagged(remainder if self.driver else self._resid, lag)
        sizes, xlabel = np.abs(remainder), f"Residual at lag {lag}"
        if spells:
            recent = pd.Series(sizes).ewm(alpha=1 - PERSISTENCE).mean().to_numpy()
            x, xlabel = self._lagged(recent, 1), "Recent average of |residual|"
        labels = {
            "title": f"Spread ({state_pvalue(self.pvalue_variance)})",
            "xlabel": xlabel,
            "ylabel": "|Residual|, less any nonlinear mean",
        }
        draw_profile(ax, x, sizes, {"binned mean": ~np.isnan(x)}, labels)
        ax.set_ylim(bottom=0)

    @property
    def _lags_examined(self) -> str:
        lags = f"1 to {self.lags}" if self.lags > 1 else "1"
        return f"{lags} and {self.period}" if self.period > self.lags else lags

    def _grid(self) -> Grid:
        columns = self._columns
        shown = [name for name in ("pvalue", "pvalue_se") if name in columns]
        effects = {
            "mean": format_share(self.effect_mean),
            "variance": format_ratio(self.effect_variance),
        }
        rows = []
        for i, part in enumerate(PARTS):
            # Where nothing is found, the strongest lag and the effect are only noise.
            is_found = bool(columns["pvalue"][i] <= self.alpha)
            found = [str(columns["lag"][i]), effects.get(part, "")]
            pvalues = [format_pvalue(columns[name][i]) for name in shown]
            rows.append(
                [part, _QUESTIONS[part], *(x * is_found for x in found), *pvalues]
            )
        header = [
            "test",
            "looks for",
            "lag",
            "effect",
            *["p-value", "s.e."][: len(shown)],
        ]
        return Grid(rows, "ll" + "r" * (len(header) - 2), header)

    def _regressor_grids(self) -> list[Grid]:
        table = self.regressors.sort_values("pvalue", kind="stable")
        rows = [
            [
                name,
                *(x * (bh <= self.alpha) for x in (shape, str(lag))),
                *map(format_pvalue, (p, bh)),
            ]
            for name, p, bh, shape, lag in table[:_SHOWN_REGRESSORS].itertuples()
        ]
        if (more := len(table) - len(rows)) > 0:
            rows.append([f"{more} more are in .regressors"])
        header = ["regressor", "shape", "lag", "p-value", "BH"]
        return [Grid(rows, "llrrr", header)] if rows else []

    def _in_words(self) -> str:
        """What was looked at if nothing was found, or else how much it matters."""
        if not self.reject:
            names = self._regressors["regressor"]
            others = f", and at {listed(names)}" if names else ""
            lags = "lag" if self._lags_examined == "1" else "lags"
            return f"That looks at {lags} {self._lags_examined} of the series{others}."
        sentences = [f"{self._profile['finding']}."] if self._profile else []
        share, ratio = format_share(self.effect_mean), f"{self.effect_variance:.1f}"
        sizes = {
            "mean": f"The nonlinear mean explains {share} of the residual variance",
            "variance": f"Turbulent spells have {ratio} times the spread of calm ones",
        }
        for part, size in sizes.items():
            is_clear = getattr(self, f"pvalue_{part}") <= self.alpha
            if is_clear and not np.isnan(self.effect_mean):
                sentences.append(
                    size + ", too little to matter" * (part in self._small) + "."
                )
        return " ".join(sentences)

    def _conclusion(self) -> str:
        record = self._search
        sentences = [self._decision(record), self._in_words(), self._close_call(record)]
        return " ".join(filter(None, [*sentences, on_unit_root(self._notes)]))

    def _decision(self, record: Irregularities) -> str:
        evidence, once = grounds_of(self, record)
        parts = {"mean": self.pvalue_mean, "variance": self.pvalue_variance}
        placed = [f"the {part}" for part, p in parts.items() if p <= self.alpha]
        if not self.reject:
            lead, text = "Linear", f"Linearity is not rejected {evidence}."
            if self._has_volatility:
                lead = "Nothing is left"
                text = f"No nonlinear dependence left by the model is found {evidence}."
            if placed:
                text += f" The test of {listed(placed)} rejects, but only taken alone."
            return f"{lead}, {once}. {text}" if once else text
        text = f"Linearity is rejected {evidence}"
        if self._has_volatility:
            text = f"Nonlinear dependence left by the model is found {evidence}"
        if once:
            text += f", {once}"
        if placed:
            return f"{text}: the evidence is in {_PLACES[self.verdict]}."
        return (
            f"{text}. Neither part rejects alone, so the advice is tentative; the "
            f"evidence leans to {_PLACES[self.verdict]}."
        )

    def _close_call(self, record: Irregularities) -> str:
        """Give both readings, if they lead to different verdicts."""
        if self._other_reading is None or self._other_reading[0] == self.verdict:
            return ""
        verdict, pvalue = self._other_reading
        is_allowed_for = set(record.rivals) <= set(record.findings)
        change = described(record, record.rivals)
        pair = ("that", "persistent GARCH") if is_allowed_for else ("GARCH", change)
        if is_allowed_for and record.rivals != record.findings:
            pair = (change, pair[1])
        other = "GARCH" if is_allowed_for else "the latter"
        return (
            f"The data cannot tell {pair[0]} from {pair[1]}. Read as {other}, the "
            f"verdict is '{verdict}' ({state_pvalue(pvalue)})."
        )


def format_share(share: float) -> str:
    """0.123 becomes 12%, and 0.012 becomes 1.2%; blank if it is missing."""
    return "" if np.isnan(share) else f"{share:.{int(share < 0.1)}%}"


def format_ratio(ratio: float) -> str:
    """2.34 becomes x2.3; blank if it is missing."""
    return "" if np.isnan(ratio) else f"x{ratio:.1f}"


def format_effects(row: Mapping[Any, Any]) -> str:
    """The effects of the parts that a table's row has in its verdict."""
    formats = {"mean": format_share, "variance": format_ratio}
    parts = [part for part in formats if row["verdict"] in (part, "both")]
    cells = (formats[part](row.get(f"effect_{part}", np.nan)) for part in parts)
    return ", ".join(filter(None, cells))


def _findings_grid(record: Irregularities) -> Grid:
    """The clearest few findings of each kind, and the number of the others."""
    ranked = sorted(record.findings, key=lambda f: (f.pvalue, -abs(f.size)))
    kept = [
        finding
        for finding in record.findings
        if finding in [f for f in ranked if f.kind == finding.kind][:_SHOWN_FINDINGS]
    ]
    if len(kept) + 1 >= len(ranked):
        return findings_grid(record)
    more = f"{len(ranked) - len(kept)} more are in .irregularities"
    return findings_grid(replace(record, findings=tuple(kept)), more)


def grounds_of(result: Any, record: Irregularities) -> tuple[str, str]:
    """A diagnosis' level and p-values in words, and what they allow for or ""."""
    pvalues, once = state_pvalue(result.pvalue), ""
    if record.findings:
        pvalues += f"; unadjusted, {state_pvalue(result.pvalue_unadjusted)}"
        once = f"once {allowed_for(record, record.findings)}"
    return f"at the {format_level(result.alpha)} level ({pvalues})", once

"""Why an object cannot be tested, and what to pass in its place."""

from typing import Any

_SUPPORTED = (
    "Pass a series, or the result of fit() for ARIMA, SARIMAX, AutoReg, ARDL, UECM, "
    "UnobservedComponents, ETSModel, Holt-Winters, a Markov-switching model, OLS, WLS, "
    "GLS, GLSAR, SETAR, STAR, VAR, VECM or VARMAX, for a model from arch or pmdarima, "
    "or for an ARIMA or ETS from statsforecast."
)
_AS_RESIDUALS = "to portmanteau_test, or to the other functions with order=0."
# How to get residuals from the libraries whose fit() changes the model in place.
_RECIPES = {
    "sktime": (
        f"pass model.predict_residuals(y) {_AS_RESIDUALS} After an ARIMA, leave out "
        "the first d + sD of them."
    ),
    "darts": f"pass model.residuals(series) {_AS_RESIDUALS}",
    "statsforecast": (
        f'pass y - model.forecast(y, 1, fitted=True)["fitted"] {_AS_RESIDUALS}'
    ),
    "prophet": (
        'pass model.history["y"] - model.predict()["yhat"]. These are deviations from '
        "a curve, not one-step errors, so leave order at its default."
    ),
}
_FIT_FIRST = {"statsmodels", "arch", "pmdarima", "statsmodels_gencorr"}


def why_not(thing: Any) -> str:
    """The message for an object that no adapter reads."""
    name = type(thing).__name__
    libraries = [cls.__module__.partition(".")[0] for cls in type(thing).__mro__]
    unfitted = f"This {name} model has not been fitted. Call fit() and pass the result."
    if name == "StatsForecast":
        return (
            "A StatsForecast holds a fit for each series and model. After sf.fit(df), "
            "pass one, such as sf.fitted_[0, 0], or test every series' first model "
            "with screen(dict(zip(sf.uids, sf.fitted_[:, 0])))."
        )
    if callable(getattr(thing, "fit", None)):
        if "statsforecast" in libraries and not hasattr(thing, "model_"):
            return unfitted
        for library in filter(_RECIPES.__contains__, libraries):
            return (
                f"{name}, from {library}, cannot be tested directly. Once it is "
                f"fitted, {_RECIPES[library]}"
            )
        if _FIT_FIRST.intersection(libraries):
            return unfitted
    if hasattr(thing, "resid") or hasattr(thing, "predict"):
        return (
            f"{name} is not supported. {_SUPPORTED} If its residuals are one-step "
            "errors, pass them as a series with order=0."
        )
    if isinstance(thing, dict):
        return f"Cannot test a dict. {_SUPPORTED} screen() tests many series at once."
    return f"Cannot test an object of type {name}. {_SUPPORTED}"

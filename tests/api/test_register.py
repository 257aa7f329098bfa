"""Importing the package puts its methods on results classes, and does nothing else."""

import inspect
import pickle
import pydoc
import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from pandas.testing import assert_frame_equal
from statsmodels.tsa.ar_model import AutoRegResults

import statsmodels_gencorr as sg
from statsmodels_gencorr._api.register import register_supported

METHODS = [name for name in vars(sg.GencorrMixin) if not name.startswith("_")]
Y, X = np.random.default_rng(0).standard_normal((2, 60))

FITS = {
    "ARIMA": lambda: sm.tsa.ARIMA(Y, order=(1, 0, 0)).filter([0, 0.1, 1]),
    "UnobservedComponents": lambda: sm.tsa.UnobservedComponents(Y, "llevel").filter(
        [1, 0.1]
    ),
    "AutoReg": lambda: sm.tsa.AutoReg(Y, 1).fit(),
    "UECM": lambda: sm.tsa.UECM(Y, 1, X[:, None], 1).fit(),
    "ETS": lambda: sm.tsa.ETSModel(Y).smooth([0.1, 0]),
    "OLS": lambda: sm.OLS(Y, X).fit(),
    "robust OLS": lambda: sm.OLS(Y, X).fit().get_robustcov_results(),
}


@pytest.mark.parametrize("kind", FITS)
def test_methods_are_listed_and_equal_the_functions(kind):
    fit = FITS[kind]()
    assert {"test_linearity", "test_portmanteau", *METHODS} <= set(dir(fit))
    assert "linear model" in fit.test_linearity.__doc__
    assert_frame_equal(
        fit.test_linearity("Q12", lags=3).table,
        sg.linearity_test(fit, "Q12", lags=3).table,
    )
    assert_frame_equal(fit.test_portmanteau().table, sg.portmanteau_test(fit).table)


def test_a_pickled_fit_does_not_need_the_package():
    fit = FITS["AutoReg"]()
    expected = fit.test_linearity().pvalue
    saved = pickle.dumps(fit)
    assert b"gencorr" not in saved
    assert pickle.loads(saved).test_linearity().pvalue == expected


@pytest.mark.parametrize("kind", ["ARIMA", "AutoReg", "robust OLS"])
def test_help_and_signature_are_those_of_a_method(kind):
    method = FITS[kind]().test_linearity
    assert next(iter(inspect.signature(method).parameters)) == "tests"
    assert "linear model is enough" in pydoc.render_doc(method)
    assert method.__name__ == "test_linearity"


@pytest.mark.slow
def test_a_pickled_method_runs_in_a_worker_that_has_not_imported_the_package():
    methods = [make().test_linearity for make in FITS.values()]
    code = "import pickle, sys\nfor m in pickle.load(sys.stdin.buffer): print(m().nobs)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(methods), capture_output=True
    )
    assert list(map(int, done.stdout.split())) == [m().nobs for m in methods]


def test_registering_again_changes_nothing():
    attributes, finders = dict(vars(AutoRegResults)), list(sys.meta_path)
    register_supported()
    assert sg.register(AutoRegResults) is AutoRegResults
    assert dict(vars(AutoRegResults)) == attributes
    assert sys.meta_path == finders


def test_foreign_attributes_are_kept_and_only_methods_are_added():
    class Parent:
        test_portmanteau = None

    class Results(Parent):
        test_linearity = "theirs"

    before = set(vars(Results))
    sg.register(Results)
    assert (Results.test_linearity, Results.test_portmanteau) == ("theirs", None)
    added = set(vars(Results)) - before
    assert added == set(METHODS) - {"test_linearity", "test_portmanteau"}
    assert Results.__bases__ == (Parent,)


def test_a_wrapper_does_not_hide_a_foreign_method_of_its_results(monkeypatch):
    fit = FITS["ARIMA"]()
    monkeypatch.setattr(type(fit._results), "test_linearity", lambda self: "theirs")
    assert fit.test_linearity() == "theirs"


def test_a_class_that_holds_a_fit_can_be_registered():
    @sg.register
    class Holder:
        arima_res_ = FITS["ARIMA"]()

    assert Holder().test_linearity().pvalue == Holder.arima_res_.test_linearity().pvalue


def test_register_refuses_an_instance():
    with pytest.raises(TypeError, match="takes a class"):
        sg.register(FITS["OLS"]())


USE_ARCH = """
import numpy as np
fit = arch.arch_model(np.random.default_rng(0).normal(size=50)).fix([0, 1, 0.1, 0.1])
assert fit.test_linearity().nobs == 50
from statsmodels.tsa.vector_ar import var_model, vecm
assert var_model.VARResults.test_linearity and vecm.VECMResults.test_portmanteau
assert "gencorr" not in repr(type(arch.univariate.base.__loader__))
"""
ARCH_AFTER = """
import sys, statsmodels_gencorr
assert not {"arch", "matplotlib", "statsmodels_gencorr._models"} & set(sys.modules)
import arch
"""


@pytest.mark.parametrize(
    "imports", [ARCH_AFTER, "import arch, statsmodels_gencorr"], ids=["after", "before"]
)
def test_arch_gets_the_methods_whichever_is_imported_first(imports):
    pytest.importorskip("arch")
    command = [sys.executable, "-c", imports + USE_ARCH]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr

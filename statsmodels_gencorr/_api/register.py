"""Put the tests on results classes as methods."""

import sys
from collections.abc import Callable, Sequence
from functools import update_wrapper
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec
from types import MethodType, ModuleType
from typing import Any

from .._nulls.dispatch import ADAPTERS, WRAPPERS
from .._results.moved import PACKAGE
from .mixin import GencorrMixin

# The results class in each module.
_CLASSES = dict(path.rsplit(".", 1) for path in ADAPTERS)
_CLASSES[f"{PACKAGE}._models.results"] = "RegimeResults"  # it loads on first use


def register(cls: type) -> type:
    """Put the methods of `GencorrMixin` on a results class.

    Importing the package does this for the supported classes. It can be repeated,
    and it never replaces an attribute that it did not put there.

    Parameters
    ----------
    cls : type
        The results class. Its instances must be fits of a supported kind, or hold
        one as ``arima_res_``.

    Returns
    -------
    type
        ``cls``, so that this can be a decorator.
    """
    if not isinstance(cls, type):
        raise TypeError(
            f"register takes a class; got an instance of {type(cls).__name__}."
        )
    for name in _missing_methods(cls):
        setattr(cls, name, _Method(name))
    return cls


def _missing_methods(cls: type) -> list[str]:
    public = (name for name in vars(GencorrMixin) if not name.startswith("_"))
    return [name for name in public if not hasattr(cls, name)]


class _Bound:
    """A bound method whose pickle imports this package.

    Python's own is pickled as the fit and a name, which a worker that has not imported
    the package cannot find.
    """

    def __init__(self, function: Callable[..., Any], fit: Any) -> None:
        self.__func__, self.__self__ = function, fit
        update_wrapper(self, MethodType(function, fit))

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.__func__(self.__self__, *args, **options)

    def __get__(self, instance: Any, owner: type | None = None) -> "_Bound":
        # help() and inspect take an object with this method for a routine.
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Bound, (self.__func__, self.__self__)

    def __repr__(self) -> str:
        return repr(MethodType(self.__func__, self.__self__))


class _Method:
    """One of the mixin's methods, on another library's class."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, fit: Any, owner: type | None = None) -> Any:
        ours = getattr(GencorrMixin, self._name)
        return ours if fit is None else _Bound(ours, fit)


class _WrapperMethod(_Method):
    """Calls one of our methods with the wrapper, not the results inside, as self."""

    def __get__(self, wrapper: Any, owner: type | None = None) -> Any:
        if wrapper is not None:
            found = getattr(wrapper._results, self._name)
            if not isinstance(found, _Bound):
                return found
        return super().__get__(wrapper)


class _ImportHook(MetaPathFinder):
    """Registers on a module when it loads, since importing it here would be slow."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _CLASSES:
            return None
        others = [f for f in sys.meta_path if type(f).__module__ != __name__]
        specs = (
            f.find_spec(name, path, target) for f in others if hasattr(f, "find_spec")
        )
        spec = next(filter(None, specs), None)
        if spec is not None and spec.loader is not None:
            spec.loader = _RegisteringLoader(spec.loader)  # type: ignore[assignment]
        return spec


class _RegisteringLoader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register_module(module)


def _register_module(module: ModuleType) -> None:
    name = _CLASSES[module.__name__]
    if hasattr(module, name):
        register(getattr(module, name))


def register_supported() -> None:
    """Register on the classes that are loaded, and on the others when they load."""
    for wrapper in WRAPPERS:
        for name in _missing_methods(wrapper):
            setattr(wrapper, name, _WrapperMethod(name))
    for name in _CLASSES.keys() & sys.modules.keys():
        _register_module(sys.modules[name])
    if not any(isinstance(finder, _ImportHook) for finder in sys.meta_path):
        sys.meta_path.insert(0, _ImportHook())

"""Makes a fork safe in a program that has other threads."""

from __future__ import annotations

import functools
import threading

_LARGE_OR_OPTIONAL = ("hpilot.__main__", "hpilot.cli", "hpilot.z3_command", "hpilot.models.plot")
_lock = threading.Lock()


def prepare_to_fork() -> None:
    """A racer that imports a module which another thread was importing at the fork would wait for
    it for ever. So with several threads, everything is imported beforehand."""
    if threading.active_count() > 1:
        with _lock:
            _import_all()


@functools.cache
def _import_all() -> None:
    import importlib
    import pkgutil
    import traceback  # noqa: F401 - a racer needs it to report an error

    packages = ["hpilot", "hpilot.backends"]
    for package in packages:
        for module in pkgutil.iter_modules(
            importlib.import_module(package).__path__, f"{package}."
        ):
            if not module.name.startswith(_LARGE_OR_OPTIONAL):
                importlib.import_module(module.name)
                packages += [module.name] if module.ispkg and module.name not in packages else []

"""Importing the libraries that only an extra installs."""

import importlib
from types import ModuleType

from slg.errors import Error


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module, or raise an Error with the command that installs its extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Error(
            f"{purpose} needs {module}, which is missing: pip install 'mknf[{extra}]'"
        ) from error

"""The files that CDF's loading predicates stand for."""

import os
from typing import Any

from kb.model.terms import term_text
from slg.errors import Error
from slg.values import Compound

_EXTENSIONAL, _INTENSIONAL = "cdf_extensional.P", "cdf_intensional.P"
LOADERS = {
    ("load_extensional_facts", 1): (_EXTENSIONAL,),
    ("load_intensional_rules", 1): (_INTENSIONAL,),
    ("load_ex", 1): (_EXTENSIONAL, _INTENSIONAL, "rules.P"),
    ("le", 1): (_EXTENSIONAL, _INTENSIONAL, "rules.P"),
    ("load_component", 3): (_EXTENSIONAL, _INTENSIONAL, "initialization_file.P"),
}


def is_loader(goal: Compound) -> bool:
    """Whether a goal is one of the loading predicates."""
    return (goal.name, len(goal.args)) in LOADERS


def files_loaded_by(goal: Any, base: str = "") -> list[str] | None:
    """Return the files that a goal loads, or None if it is no loader.

    A relative directory is looked for under `base`, then under the working directory.

    Raises:
        Error: A directory has none of the files.
    """
    names = LOADERS.get((goal.name, len(goal.args))) if isinstance(goal, Compound) else None
    if names is None:
        return None
    if goal.name == "load_component":
        name, location = map(_text, goal.args[:2])
        choices = [[os.path.join(location, name), location]]
    else:
        (given,) = goal.args
        choices = [[_text(folder)] for folder in (given if isinstance(given, list) else [given])]
    return [file for folders in choices for file in _present(folders, names, base)]


def _text(term: Any) -> str:
    if not isinstance(term, str):
        raise Error(f"{term_text(term)} is not the name of a directory; write one in single quotes")
    return term


def _present(folders: list[str], names: tuple[str, ...], base: str) -> list[str]:
    for folder in (os.path.join(start, folder) for start in (base, "") for folder in folders):
        paths = (os.path.normpath(os.path.join(folder, name)) for name in names)
        if found := list(filter(os.path.isfile, paths)):
            return found
    raise Error(f"there is no {' or '.join(names)} in {' or '.join(folders)}")

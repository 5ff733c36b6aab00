"""The options of every command that reads ontologies."""

import argparse
from typing import Any


def add_ontology_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--skip-unsupported", action="store_true", help="go on without unsupported axioms")
    add(
        "--import",
        dest="imports",
        action="append",
        default=[],
        type=_import,
        metavar="IRI=PATH",
        help="the file for an imported ontology",
    )
    add("--ignore-imports", action="store_true", help="go on without the imports that are missing")


def import_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments that say where the imports are."""
    return {"imports": dict(arguments.imports), "ignore_imports": arguments.ignore_imports}


def _import(text: str) -> tuple[str, str]:
    iri, _, path = text.rpartition("=")
    if not iri or not path:
        raise argparse.ArgumentTypeError(f"expected IRI=PATH, not {text!r}")
    return iri, path

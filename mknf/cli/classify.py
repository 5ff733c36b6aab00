"""`mknf classify`: the class hierarchy of an ontology."""

from __future__ import annotations

import argparse
import sys
import warnings

from kb.ontology import IncompleteWarning
from mknf.cli.common import add_load_options, load
from slg import console
from slg.output import one_line


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_load_options(parser)
    parser.add_argument(
        "--format",
        choices=("text", "tsv", "dot"),
        default="text",
        help="an indented tree (the default), sub/equiv/unsat lines of full IRIs, or Graphviz",
    )
    parser.epilog = (
        "examples:\n  mknf classify pizza.owl\n"
        "  mknf classify pizza.owl --format dot | dot -Tsvg > pizza.svg"
    )


def run(arguments: argparse.Namespace) -> int:
    """Classify the ontology, without the rules, and print the hierarchy."""
    ontology = load(arguments).ontology
    label = "classifying"

    def count(done: int, total: int) -> None:
        nonlocal label
        label = f"classifying: {done} of {total} classes"

    with warnings.catch_warnings(record=True) as caught, console.progress(lambda: label):
        warnings.simplefilter("always", IncompleteWarning)
        taxonomy = ontology.classify(timeout=arguments.timeout, progress=count)
    for warning in caught:
        console.warn(warning.message)
    if arguments.format == "tsv":
        lines = ("\t".join(map(_field, row)) for row in taxonomy.rows())
    else:
        drawing = taxonomy.dot() if arguments.format == "dot" else taxonomy.tree()
        lines = (one_line(line) for line in drawing)
    sys.stdout.writelines(f"{line}\n" for line in lines)
    return 0


def _field(name: str) -> str:
    return one_line(name.replace("\\", "\\\\"))

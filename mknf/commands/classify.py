"""`mknf classify`: the class hierarchy of an ontology."""

from __future__ import annotations

import argparse
import contextlib
import sys
import time
import warnings
from collections.abc import Iterator

from kb.ontology import IncompleteWarning, Progress
from mknf.commands.common import add_load_options, load

_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})
_SECONDS_BETWEEN_UPDATES = 0.5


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
    with warnings.catch_warnings(record=True) as caught, _progress() as progress:
        warnings.simplefilter("always", IncompleteWarning)
        taxonomy = ontology.classify(timeout=arguments.timeout, progress=progress)
    for warning in caught:
        print(f"mknf: warning: {warning.message}", file=sys.stderr)
    if arguments.format == "tsv":
        lines = ("\t".join(field.translate(_ESCAPES) for field in row) for row in taxonomy.rows())
        sys.stdout.writelines(f"{line}\n" for line in lines)
    else:
        drawing = taxonomy.dot() if arguments.format == "dot" else taxonomy.tree()
        sys.stdout.writelines(f"{line}\n" for line in drawing)
    return 0


@contextlib.contextmanager
def _progress() -> Iterator[Progress | None]:
    """Count the classes on one line of a terminal, once it is clear that they take a while."""
    if not sys.stderr.isatty():
        yield None
        return
    shown = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            shown = time.monotonic()
            print(f"\rclassifying: {done} of {total} classes", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

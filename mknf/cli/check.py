"""`mknf check`."""

import argparse

from mknf.cli import common
from slg import console
from slg.output import printable


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_load_options(parser)
    parser.add_argument(
        "--model", action="store_true", help="print a model of the ontology alone, if it has one"
    )
    parser.add_argument(
        "--trace", action="store_true", help="if it has none, print the steps to the clash"
    )


def run(arguments: argparse.Namespace) -> int:
    knowledge, timeout = common.load(arguments), arguments.timeout
    with console.progress("checking"):
        report = knowledge.check(timeout=timeout)
    verdict = "consistent" if report.consistent else "inconsistent"
    _show(verdict, *report.conflicts, *report.unsatisfiable.values())
    if arguments.model or arguments.trace:
        ontology = knowledge.ontology
        if not ontology.consistent(timeout=timeout):
            proof = arguments.trace and ontology.refutation(timeout=timeout)
            _show(proof or "The ontology has no model; --trace shows why.")
        elif arguments.model:
            _show("A model of the ontology alone:", ontology.model(timeout=timeout))
        else:
            _show("The ontology alone has a model, so there is no clash to trace.")
    return 0 if report.consistent else 1


def _show(*parts: object) -> None:
    print(*map(printable, parts), sep="\n")

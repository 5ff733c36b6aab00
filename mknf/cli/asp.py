"""`mknf asp`: reason over a finite universe, through an answer-set translation."""

import argparse
import itertools

from kb.asp import VARIANTS, Reasoner, Verdict
from kb.asp.translation import without_untranslatable
from mknf.cli.inputs import read
from mknf.cli.ontology_options import add_ontology_options, import_options
from slg.console import seconds
from slg.errors import Error


def add_translation_options(parser: argparse._ActionsContainer) -> None:
    """Add the options that `mknf translate --to asp` has too."""
    parser.add_argument(
        "--variant",
        choices=(*VARIANTS, "tr-prime"),
        help="tr (default): the named individuals only; tr' or tr-prime: anonymous elements too;"
        " tr_n: as tr, with acyclic definitions computed",
    )
    parser.add_argument(
        "--extra", type=int, metavar="N", help="the anonymous elements of tr', which it implies"
    )


def chosen_variant(arguments: argparse.Namespace) -> str:
    """Return the translation that the options select."""
    variant: str = arguments.variant or ("tr" if arguments.extra is None else "tr'")
    return variant.replace("-prime", "'")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without a question, it tells whether the ontology is satisfiable."
    parser.add_argument("paths", nargs="+", metavar="PATH", help="ontology files and directories")
    add_translation_options(parser)
    add_ontology_options(parser)
    parser.add_argument(
        "--unique-names",
        action=argparse.BooleanOptionalAction,
        help="whether different names are different individuals",
    )
    parser.add_argument(
        "--entails", action="append", default=[], metavar="AXIOM", help="in .dl notation"
    )
    parser.add_argument(
        "--satisfiable", action="append", default=[], metavar="CLASS", help="in .dl notation"
    )
    parser.add_argument("--witness", action="store_true", help="print the model behind a verdict")
    parser.add_argument("--models", type=int, metavar="N", help="list N models, or with 0 all")
    parser.add_argument("--timeout", type=seconds, metavar="SECONDS", help="for each question")


def run(arguments: argparse.Namespace) -> int:
    if arguments.models is not None and arguments.models < 0:
        raise Error("--models takes a number from 0 up")
    inputs = read(arguments.paths, **import_options(arguments))
    inputs.leave_cdf()
    if arguments.skip_unsupported:
        inputs.document, left_out = without_untranslatable(inputs.document)
        for axiom, reason in left_out:
            inputs.left_out(axiom, reason)
    inputs.report()
    reasoner = Reasoner(
        inputs.document,
        variant=chosen_variant(arguments),
        extra=arguments.extra,
        unique_names=arguments.unique_names,
    )
    timeout = arguments.timeout

    def report(question: str, verdict: Verdict) -> None:
        print(f"{question}: {verdict}")
        if arguments.witness and verdict.model:
            print(_indented(verdict.model))

    for axiom in arguments.entails:
        report(axiom, reasoner.entails(axiom, timeout=timeout))
    for concept in arguments.satisfiable:
        report(concept, reasoner.satisfiable(concept, timeout=timeout))
    if arguments.models is not None:
        count = 0
        for model in itertools.islice(reasoner.models(timeout=timeout), arguments.models or None):
            count += 1
            print(f"model {count}\n{_indented(model)}")
        if not count:
            print("no model over this universe")
    elif not (arguments.entails or arguments.satisfiable):
        report("ontology", reasoner.satisfiable(timeout=timeout))
    return 0


def _indented(model: object) -> str:
    return "  " + str(model).replace("\n", "\n  ")

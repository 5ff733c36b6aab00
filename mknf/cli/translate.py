"""`mknf translate`: write an ontology in another format."""

import argparse
import sys
from collections.abc import Callable

from kb import readers
from mknf.cli.asp import add_translation_options, chosen_variant
from mknf.cli.inputs import Inputs, read
from mknf.cli.ontology_options import add_ontology_options, import_options
from slg.console import warn
from slg.errors import Error
from slg.output import printable


def _to_owl(inputs: Inputs, _: argparse.Namespace) -> str:
    from kb.rules import Clause, to_axioms

    if inputs.document.has_annotations:
        warn("annotations other than labels are not written")
    axioms, left_out = to_axioms((Clause(*clause) for clause in inputs.clauses), inputs.document)
    inputs.clauses.clear()
    inputs.document.axioms += axioms
    inputs.omissions += (f"{c.file}:{c.line}: a clause ({reason})" for c, reason in left_out)
    return readers.OWL.write(inputs.document, inputs.left_out)


def _to_cdf(inputs: Inputs, _: argparse.Namespace) -> str:
    if not inputs.document.unique_names:
        warn("CDF takes different names for different individuals, and the source does not")
    return readers.PROLOG.write(inputs.document, inputs.left_out)


def _to_rules(inputs: Inputs, _: argparse.Namespace) -> str:
    from kb.rules import write

    return write(inputs.document, inputs.left_out)


def _to_asp(inputs: Inputs, arguments: argparse.Namespace) -> str:
    from kb.asp.translation import translate, without_untranslatable

    document, left_out = without_untranslatable(inputs.document)
    for axiom, reason in left_out:
        inputs.left_out(axiom, reason)
    return translate(
        document,
        chosen_variant(arguments),
        extra=arguments.extra,
        query=arguments.query,
        unique_names=arguments.unique_names,
    )


_TARGETS: dict[str, Callable[[Inputs, argparse.Namespace], str]] = {
    "rules": _to_rules,
    "owl": _to_owl,
    "cdf": _to_cdf,
    "asp": _to_asp,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "What the target cannot express is listed on standard error."
    parser.add_argument("paths", nargs="+", metavar="PATH", help="files and directories")
    parser.add_argument("--to", required=True, choices=_TARGETS, help="the format to write")
    parser.add_argument("--strict", action="store_true", help="fail rather than leave anything out")
    add_ontology_options(parser)
    parser.add_argument(
        "--unique-names",
        action=argparse.BooleanOptionalAction,
        help="whether different names are different individuals",
    )
    options = parser.add_argument_group("for --to asp")
    add_translation_options(options)
    options.add_argument("--query", metavar="AXIOM", help="add qtr for an axiom in .dl notation")


def run(arguments: argparse.Namespace) -> int:
    for option in ("variant", "extra", "query"):
        if getattr(arguments, option) is not None and arguments.to != "asp":
            raise Error(f"--{option} goes with --to asp")
    inputs = read(arguments.paths, **import_options(arguments))
    if arguments.unique_names is not None:
        inputs.document.unique_names = arguments.unique_names
    if arguments.to != "cdf":
        inputs.leave_cdf()
    text = _TARGETS[arguments.to](inputs, arguments)
    if inputs.report() and arguments.strict:
        raise Error("nothing is written, since --strict allows no warning")
    text = printable(text) if sys.stdout.isatty() else text
    # Every one of these formats is UTF-8, whatever the terminal's locale is.
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)
    return 0

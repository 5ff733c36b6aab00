"""The options of every command that loads a knowledge base."""

import argparse
from typing import Any

from mknf.cli.ontology_options import add_ontology_options, import_options
from mknf.knowledge_base import KnowledgeBase, core_of
from mknf.notices import held_warnings
from slg import console


def add_load_options(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    add = parser.add_argument
    add(
        "paths",
        nargs="*" if optional else "+",
        metavar="PATH",
        help="a rule file, an ontology or a directory",
    )
    add("--unique-names", action=argparse.BooleanOptionalAction, help="override the formats")
    add("--strict", action="store_true", help="make warnings errors")
    add_ontology_options(parser)
    add("--safe", action="store_true", help="deny the rules files, processes, databases and Python")
    add(
        "--memory-limit",
        type=console.size,
        metavar="SIZE",
        help="such as 512M; by default up to 4G",
    )
    add("--timeout", type=console.seconds, metavar="SECONDS", help="for loading, and for each goal")


def load_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `KnowledgeBase.load`."""
    names = "unique_names", "strict", "skip_unsupported", "memory_limit", "safe"
    return {name: getattr(arguments, name) for name in names} | import_options(arguments)


def load(arguments: argparse.Namespace) -> KnowledgeBase:
    """Load the paths, and print the warnings."""
    with held_warnings(), console.loading(arguments.paths):
        options = load_options(arguments)
        base = KnowledgeBase.load(*arguments.paths, timeout=arguments.timeout, **options)
        core_of(base).call(core_of(base).settle)
    return base


def add_blank_nodes(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blank-nodes", action="store_true", help="show the answers that have blank nodes"
    )

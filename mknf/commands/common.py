"""The options of every command that loads a knowledge base."""

import argparse
import sys

from mknf.knowledge_base import KnowledgeBase


def add_load_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="a rule file, an ontology or a directory")
    add("--unique-names", action=argparse.BooleanOptionalAction, help="override the formats")
    add("--strict", action="store_true", help="make warnings errors")
    add("--skip-unsupported", action="store_true", help="go on without unsupported axioms")
    add("--memory-limit", type=int, metavar="BYTES")
    add("--timeout", type=float, metavar="SECONDS", help="for each goal")


def load(arguments: argparse.Namespace) -> KnowledgeBase:
    """Load the paths, and print the warnings."""
    names = "unique_names", "strict", "skip_unsupported", "memory_limit"
    base = KnowledgeBase.load(*arguments.paths, **{x: getattr(arguments, x) for x in names})
    for warning in base.warnings:
        print(f"mknf: warning: {warning}", file=sys.stderr)
    return base

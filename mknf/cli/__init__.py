"""The `mknf` command. Each subcommand is a module of this package, imported when it runs."""

import argparse
import functools
import importlib
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from mknf.notices import KnowledgeWarning
from slg import console
from slg.errors import Error

COMMANDS: dict[str, str] = {
    "query": "answer goals",
    "check": "look for contradictions and violated constraints",
    "why": "explain why a goal is true, false, undefined or inconsistent",
    "how": "find the smallest changes of the facts that give a goal another value",
    "diff": "print the answers that differ between two versions",
    "test": "run the cases that are kept beside the rules",
    "models": "list the stable models behind undefined answers",
    "classify": "print the class hierarchy of an ontology",
    "translate": "write an ontology in another format",
    "batch": "ask one goal for each row of a table, here or on a cluster",
    "asp": "reason over a finite universe with clingo, and list the models",
    "ookb": "analyse, check and query an object-oriented knowledge base",
}

_EXAMPLES = {
    "repl": """
        mknf examples/customs                         open the prompt
        mknf query examples/customs -g 'inspect(S)'   print every answer
        mknf why examples/customs -g 'inspect(s2)'    explain one
        mknf check rules.P ontology.owl               exit with 1 if they contradict each other""",
    "query": """
        mknf query examples/customs -g 'inspect(S)'
        mknf query rules.P ontology.owl -g 'risk(X, Level)' --format csv > risks.csv""",
    "check": """
        mknf check examples/customs
        mknf check rules.P ontology.owl --strict    count warnings as errors""",
    "why": """
        mknf why examples/customs -g 'inspect(s2)'
        mknf why examples/customs -g 'inspect(s1)' --format html > why.html""",
    "how": """
        mknf how examples/customs -g 'inspect(s2)' --to false --change alpine/1
        mknf how examples/customs -g 'inspect(S)' --missing    what rests on missing data""",
    "diff": """
        mknf diff --before old/ --after new/ -g 'inspect(S)' --causes
        mknf diff --before v1.P data.P --after v2.P data.P -g 'risk(C, R)' --format tsv""",
    "test": """
        mknf test examples/lending
        mknf test rules.P ontology.owl rules.cases --junit report.xml""",
    "models": """
        mknf models examples/lending -g 'decision(A, D)'
        mknf models examples/lending -g 'decision(A, D)' --cautious    what holds in all""",
    "translate": """
        mknf translate examples/customs --to owl > customs.owl
        mknf translate examples/description_rules/family.dl --to rules""",
    "batch": """
        mknf batch examples/customs -g 'inspect(S)' --each S --from shipments.csv
        mknf batch rules.P -g 'risk(C, R)' --each C --from clients.csv --workers 4""",
    "asp": """
        mknf asp examples/answer_sets/family.dl
        mknf asp examples/answer_sets/flights.dl --models 3""",
    "ookb": """
        mknf ookb examples/cells/cells.ookb    analyse it, and check its consistency
        mknf ookb examples/cells/cells.ookb -g 'instance_of(X, cell)' --depth 3""",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    return console.run("mknf", _run, argv)


def _run(words: list[str]) -> int:
    name = words.pop(0) if words and words[0] in COMMANDS else "repl"
    if name == "repl":
        _refuse_near_misses(words)
    command = importlib.import_module(f"mknf.cli.{name}")
    parser = _parser(name)
    command.configure(parser)
    examples = _EXAMPLES.get(name, "").replace("\n        ", "\n  ")
    parser.epilog = "\n\n".join(filter(None, [parser.epilog, examples and f"examples:{examples}"]))
    with warnings.catch_warnings():
        warnings.simplefilter("always", KnowledgeWarning)
        warnings.showwarning = functools.partial(_show_warning, warnings.showwarning)
        status: int = command.run(parser.parse_intermixed_args(words))
    return status


def _show_warning(usual: Callable[..., None], message: Warning | str, *details: Any) -> None:
    if isinstance(message, KnowledgeWarning):
        console.warn(message)
    else:
        usual(message, *details)


def _refuse_near_misses(words: list[str]) -> None:
    """Whatever is no command opens the prompt, which is seldom meant after a slip."""
    if words and words[0].isalpha() and not os.path.exists(words[0]):
        import difflib

        close = difflib.get_close_matches(words[0], COMMANDS, 1)
        hint = f"did you mean {close[0]}?" if close else "see mknf --help"
        raise Error(f"{words[0]} is neither a command nor a file; {hint}")
    if "-g" in words or "--goal" in words:
        raise Error("a goal needs a command first, as in: mknf query PATH -g GOAL")


def _parser(name: str) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    if name in COMMANDS:
        description = f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}."
        return argparse.ArgumentParser(f"mknf {name}", None, description, formatter_class=layout)
    commands = "\n".join(f"  {command:<11}{text}" for command, text in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "mknf",
        usage="mknf [options] [PATH ...]\n       mknf COMMAND [options] PATH ...",
        description=f"Reason with rules and ontologies together.\n\ncommands:\n{commands}",
        epilog="Without a command it opens the prompt. `mknf COMMAND --help` describes a command.",
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=f"mknf {console.version()}")
    return parser

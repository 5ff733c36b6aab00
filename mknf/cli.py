"""The `mknf` command. Each subcommand is a module of `mknf.commands`, imported when it runs."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from slg.errors import Error

COMMANDS: dict[str, str] = {
    "query": "answer goals",
    "check": "look for contradictions and violated constraints",
    "translate": "write an ontology in another format",
    "asp": "reason over a finite universe with clingo, and list the models",
    "ookb": "analyse, check and query an object-oriented knowledge base",
}

ERROR = 2
INTERRUPTED = 130

_EXAMPLES = """examples:
  mknf examples/customs                         open the prompt
  mknf query examples/customs -g 'inspect(S)'   print every answer
  mknf check rules.P ontology.owl               exit with 1 if they contradict each other

`mknf COMMAND --help` describes a command."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    name = words.pop(0) if words and words[0] in COMMANDS else "repl"
    try:
        command = importlib.import_module(f"mknf.commands.{name}")
        parser = _parser(name)
        command.configure(parser)
        status: int = command.run(parser.parse_intermixed_args(words))
        sys.stdout.flush()
    except Error as error:
        print(f"mknf: error: {error}", file=sys.stderr)
        return ERROR
    except KeyboardInterrupt:
        print("mknf: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has all it wants. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parser(name: str) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    if name in COMMANDS:
        description = f"{COMMANDS[name][0].upper()}{COMMANDS[name][1:]}."
        return argparse.ArgumentParser(f"mknf {name}", None, description, formatter_class=layout)
    commands = "\n".join(f"  {command:<11}{text}" for command, text in COMMANDS.items())
    return argparse.ArgumentParser(
        "mknf",
        usage="mknf [options] [PATH ...]\n       mknf COMMAND [options] PATH ...",
        description=f"Reason with rules and ontologies together.\n\ncommands:\n{commands}",
        epilog=_EXAMPLES,
        formatter_class=layout,
    )

"""Running `slg` and `mknf` as users do: with piped input, or on a pseudo-terminal."""

import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pexpect

import mknf.cli
import slg.cli

ROOT = Path(__file__).resolve().parents[1]
PYTHONPATH = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
MAINS = {"slg": slg.cli.main, "mknf": mknf.cli.main}
ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
COLOUR = re.compile(r"\x1b\[(?:[0-9]+;)*(?:3[0-8]|9[0-7])[;m]")
READY = "\x1b[?2004h"  # The line editor turns bracketed paste on for each prompt.


def run(program, *arguments, typed=""):
    """Return the status, output and errors of a command that runs in this process."""
    out, err = io.StringIO(), io.StringIO()
    with mock.patch.multiple(sys, stdin=io.StringIO(typed), stdout=out, stderr=err):
        try:
            status = MAINS[program]([str(x) for x in arguments])
        except SystemExit as exit:
            status = exit.code
    return status, out.getvalue(), err.getvalue()


def environment(**changes):
    kept = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    return {**kept, "PYTHONPATH": PYTHONPATH, "TERM": "xterm", **changes}


def process(program, *arguments, **options):
    command = [sys.executable, "-m", program, *map(str, arguments)]
    return subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, **options)


class Terminal:
    """A command on a pseudo-terminal. `seen` is all that it has written."""

    def __init__(self, child):
        self.child = child
        self.seen = ""

    def until(self, text):
        """Wait for some text, and return all up to it, without escape sequences."""
        self.child.expect_exact(text)
        self.seen += self.child.before + text
        return ESCAPE.sub("", self.child.before + text).replace("\r", "")

    def press(self, keys, until=READY):
        self.child.send(keys)
        return self.until(until)

    def ask(self, text, until=READY):
        return self.press(text + "\r", until)

    def leave(self, keys):
        self.child.send(keys)
        self.child.expect(pexpect.EOF)
        self.seen += self.child.before
        self.child.close()
        return self.child.exitstatus


@contextlib.contextmanager
def terminal(folder, program, *arguments, **variables):
    """Start a command in a folder, which also keeps its history."""
    child = pexpect.spawn(
        sys.executable,
        ["-m", program, *map(str, arguments)],
        cwd=folder,
        env=environment(XDG_STATE_HOME=str(folder), **variables),
        encoding="utf-8",
        timeout=30,
        dimensions=(40, 120),
    )
    child.delaybeforesend = None
    try:
        yield (screen := Terminal(child))
        assert "Traceback" not in screen.seen
    finally:
        child.close(force=True)

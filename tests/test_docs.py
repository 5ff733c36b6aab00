"""Run the examples of the manual, of each release's manual, and of the docstrings."""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import PYTHONPATH, ROOT

RELEASES = ["173cf73"]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [x for name in ("slg", "kb", "mknf") for x in sorted((ROOT / name).rglob("*.py"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
# A command, its output, and its exit status if that is not 0.
COMMAND = re.compile(
    r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?", re.MULTILINE
)
COMMANDS = "".join(
    f'{name}() {{ "{sys.executable}" -m {name} "$@"; }}\n' for name in ("slg", "mknf")
)


def check_commands(text, shows_statuses):
    for command, expected, status in COMMAND.findall(text):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", COMMANDS + command],
            env={**os.environ, "PYTHONPATH": PYTHONPATH},
            capture_output=True,
            text=True,
        )
        seen = f"{command}\n{done.stderr}{done.stdout}"
        assert expected in (done.stdout, done.stderr + done.stdout, done.stdout + done.stderr), seen
        if shows_statuses:
            assert done.returncode == int(status or 0), seen


def check_page(page, examples, shows_statuses=True):
    """Run a page in the current folder."""
    shutil.copytree(examples, "examples")
    names = {}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            check_commands(text, shows_statuses)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed, page.name
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_page(page, ROOT / "examples")


@pytest.mark.parametrize("release", RELEASES)
def test_the_examples_of_a_release_still_work(release, tmp_path, monkeypatch):
    command = ["git", "-C", ROOT, "archive", release, "README.md", "docs", "examples"]
    if not shutil.which("git") or (done := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip("this copy lacks the history")
    subprocess.run(["tar", "-xC", tmp_path], input=done.stdout, check=True)
    for page in tmp_path / "README.md", *sorted((tmp_path / "docs").glob("*.md")):
        (folder := tmp_path / f"run {page.stem}").mkdir()
        monkeypatch.chdir(folder)
        check_page(page, tmp_path / "examples", shows_statuses=release != "173cf73")


@pytest.mark.parametrize(
    "source", [x.relative_to(ROOT) for x in SOURCES if ">>> " in x.read_text("utf-8")], ids=str
)
def test_docstring_examples(source):
    module = importlib.import_module(".".join(source.with_suffix("").parts))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed

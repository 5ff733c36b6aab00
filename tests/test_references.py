"""The reference pages have every public name and command."""

import importlib
import re

import pytest

import mknf
import slg
from mknf.cli import COMMANDS
from tests.commands import ROOT


@pytest.mark.parametrize("owner", [mknf.KnowledgeBase, slg.Engine])
def test_every_public_name_is_in_the_reference(owner):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    section = page.partition(f".{owner.__name__}`\n")[2].partition("\n## ")[0]
    public = [name for name in dir(owner) if not name.startswith("_")]
    assert [name for name in public if not re.search(rf"[`.]{name}[`(]", section)] == []
    assert [name for name in mknf.__all__ + slg.__all__ if name not in page] == []


@pytest.mark.parametrize(
    "name",
    [
        *("mknf.batch", "mknf.explain", "mknf.policy"),
        *("kb.ontology", "kb.frames", "kb.asp", "kb.ookb", "kb.rules", "kb.dl"),
    ],
)
def test_every_name_of_the_other_modules_is_in_the_reference(name):
    page, module = (ROOT / "docs" / "api.md").read_text("utf-8"), importlib.import_module(name)
    rows = re.search(rf"^\| \[`{name}`\].*\n(\| \|.*\n)*", page, re.MULTILINE)[0].splitlines()
    for public in module.__all__:
        (row,) = (x for x in rows if f"`{public}`" in x.split("|")[2])
        value = getattr(module, public)
        is_plain_class = isinstance(value, type) and not issubclass(value, Exception)
        members = [x for x in dir(value) if x[0] != "_"] if is_plain_class else []
        assert [x for x in members if f"`{x}`" not in row] == []


def test_every_command_is_in_the_reference():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in COMMANDS if f"| `mknf {name} " not in page] == []

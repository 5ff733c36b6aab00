"""Output is whole or the status says so, and users' control characters reach no terminal."""

import json
import os
import re
import resource
import subprocess
import sys
import time
import warnings

import pytest

from mknf import KnowledgeBase
from slg.output import whole_file
from tests.commands import environment, run, terminal

MANY = ("mknf", "query", "a.P", "-g", "between(1, 9000, X)", "--format", "csv")
CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.P").write_text("p(a).")
    (tmp_path / "o.dl").write_text("cat sub animal")
    return tmp_path


def start(command, unbuffered="1", **options):
    options = {"stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL, **options}
    variables = environment(PYTHONUNBUFFERED=unbuffered, PYTHONDONTWRITEBYTECODE="1")
    return subprocess.Popen([sys.executable, "-m", *command], env=variables, **options)


@pytest.mark.parametrize(
    ("command", "unbuffered"),
    [
        (MANY, "1"),
        (MANY, ""),
        (("mknf", "translate", "o.dl", "--to", "owl"), "1"),
        (("mknf", "query", "--help"), "1"),
        (("slg", "--help"), "1"),
        (("slg", "-g", "catch(write(too_long_a_name), _, true), halt"), "1"),
        (("slg", "-g", "catch(write(too_long_a_name), _, true), halt"), ""),
    ],
)
def test_a_short_write_is_an_error(command, unbuffered):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))

    with open("out", "w") as out, start(command, unbuffered, stdout=out, preexec_fn=limit) as child:
        message = child.stderr.read().decode()
    assert (child.returncode, os.path.getsize("out")) == (2, 10)
    assert message == f"{command[0]}: error: File too large\n"


def test_a_closed_output_is_an_error_only_if_there_is_something_to_write():
    for goal, status in ("nl", 2), ("true", 0):
        with start(("slg", "-g", goal), preexec_fn=lambda: os.close(1)) as child:
            assert (b"output is closed" in child.stderr.read()) == bool(status)
        assert child.returncode == status


def test_a_broken_pipe_for_messages_does_not_pass_for_success():
    reader, writer = os.pipe()
    os.close(reader)
    command = "slg", "-g", "format(user_error, 'a~n', []), write(b)"
    with start(command, stderr=writer, stdout=subprocess.PIPE) as child:
        os.close(writer)
    assert child.returncode == 2


def test_a_slow_reader_of_a_non_blocking_pipe_gets_everything():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    command = "slg", "-g", "forall(between(1, 50000, X), writeln(X))"
    with start(command, stdout=writer) as child, open(reader, "rb") as pipe:
        os.close(writer)
        pipe.peek()
        time.sleep(0.3)
        assert pipe.read().split() == [b"%d" % n for n in range(1, 50001)]
    assert child.returncode == 0


def test_a_file_appears_whole_or_not_at_all(folder):
    (kept := folder / "kept").mkdir()
    (old := kept / "old").write_text("old")
    old.chmod(0o600)
    (link := folder / "link").symlink_to(old)
    for path in link, kept / "new":
        with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
            file.write(b"half")
            file.flush()
            raise KeyboardInterrupt
    assert (os.listdir(kept), old.read_text()) == (["old"], "old")
    with whole_file(link) as file:
        file.write(b"new")
    assert (os.listdir(kept), old.read_text(), link.is_symlink()) == (["old"], "new", True)
    assert old.stat().st_mode & 0o777 == 0o600
    with pytest.raises(OSError, match="absent/x"), whole_file("absent/x"):
        pass


@pytest.fixture
def hostile(folder):
    (folder / "w.csv").write_text("a,b\nx,1\ny,2\nz,\x1b[31m\x9bq\n")
    (folder / "c.P").write_text(
        r"""isa_ext(cid('a\x1b\[31m\x9b\\x202e\', n), cid(top, n)).
        isa_ext(oid('i\x1b\', n), cid('a\x1b\[31m\x9b\\x202e\', n)).
        q(X) :- top(X), 'u\x1b\'(X)."""
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "check w.csv c.P --model",
        "check w.csv --strict",
        *(f"classify c.P --format {form}" for form in ("text", "tsv", "dot")),
        *(f"query w.csv -g w(_,X) --format {form}" for form in ("text", "tsv", "json")),
        "query c.P -g top(X) --program",
        *(f"why c.P -g top(X) --format {form}" for form in ("text", "json", "dot", "html")),
        "batch a.P -g atom_to_term(B,_,_),_*is*B --each B --from w.csv",
        "query absent\x1b.P -g p",
    ],
)
def test_control_characters_are_escaped(hostile, arguments):
    _, out, err = run("mknf", *(word.replace("*", " ") for word in arguments.split(" ")))
    assert "1b" in (out + err).lower() and not CONTROL.search(out + err)


def test_the_prompt_escapes_them_too(hostile):
    _, out, err = run("mknf", "c.P", typed="listing.\ntop(X).\ntables.\nwhy q(X).\n")
    assert "9b" in out.lower() and not CONTROL.search(out + err)


def test_data_keeps_its_control_characters_unless_a_terminal_shows_it(hostile, folder):
    ask = "query", "w.csv", "-g", "w(z, X)", "--format"
    assert json.loads(run("mknf", *ask, "json")[1])[0]["X"] == "\x1b[31m\x9bq"
    assert "\x1b[31m\x9bq" in run("mknf", *ask, "csv")[1]
    with terminal(folder, "mknf", *ask, "csv") as screen:
        screen.until("truth")
        assert r"\x1b[31m\x9bq,true" in screen.until("true")


def test_pythons_warnings_have_no_control_characters(hostile):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        base = KnowledgeBase.load("w.csv", "c.P")
    texts = [*base.warnings, *(str(each.message) for each in caught)]
    assert len(texts) >= 4 and not CONTROL.search("".join(texts))


def test_each_value_of_a_wide_answer_stands_beside_its_name():
    goal = "member(X0, [0, 100]), " + ", ".join(f"X{i} is X0 + {i}" for i in range(1, 40))
    expected = [", ".join(f"X{i} = {n + i}" for i in range(40)) for n in (0, 100)]
    assert sorted(run("mknf", "query", "a.P", "-g", goal)[1].splitlines()) == expected

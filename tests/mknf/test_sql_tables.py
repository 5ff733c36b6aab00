"""The SQL layer by itself, without a knowledge base on top."""

import traceback
from pathlib import Path

import pytest

from mknf.sources.databases import Databases
from mknf.sources.directives import SqlSource
from slg import Error, Var
from tests.mknf import postgres

sa = pytest.importorskip("sqlalchemy")

X = Var("X")


@pytest.fixture
def changes():
    return []


@pytest.fixture
def attached(write, changes):
    databases = Databases(lambda: changes.append(True))
    source = SqlSource("origin", ("shipment", "country"), write.url, Path(), "shipments", None)
    return databases, databases.attach(source)


def test_a_snapshot_holds_and_a_change_is_noticed_once(write, attached, changes):
    databases, table = attached
    with databases.snapshot():
        write("DELETE FROM shipments WHERE shipment = 's1'")
        with databases.snapshot():
            assert table.rows("s1", X) == [("s1", "norway")]
    assert not changes
    for _ in range(2):
        with databases.snapshot():
            assert table.rows(X, X) == [("s2", "atlantis")]
    assert len(changes) == 1


def test_lookups_are_parameters_and_turn_into_a_scan(write, attached, selects):
    databases, table = attached
    write("INSERT INTO shipments VALUES " + ", ".join(f"(1, 'c{n}', 'x{n}')" for n in range(600)))
    with databases.snapshot():
        assert not table.rows("x'; DROP TABLE shipments; --", X)
        assert all(table.rows(f"x{n}", X) == [(f"x{n}", f"c{n}")] for n in range(600))
    assert "DROP" not in selects[0][0] and len(selects) < 100


def test_a_failure_is_an_error_and_passes(write, attached):
    databases, table = attached
    write("ALTER TABLE shipments RENAME TO gone")
    with pytest.raises(Error, match="no table or view shipments"), databases.snapshot():
        table.rows("s1", X)
    write("ALTER TABLE gone RENAME TO shipments")
    with databases.snapshot():
        assert table.rows("s1", X)


def test_the_connection_cannot_write(attached):
    databases, table = attached
    with pytest.raises(Error, match=r"read.?only"), databases.snapshot():
        table._database.fetch(sa.text("DELETE FROM shipments"), {})


def test_no_message_shows_the_password(server):
    secret = postgres.PASSWORD
    for url in (
        server.replace(secret, f"{secret}2"),
        f"{server}_missing",
        server.replace(secret, f"a@{secret}"),
        server.replace("://", ":/"),
        f"{server}?password={secret}&nonsense=1",
    ):
        with pytest.raises(Error) as caught:
            Databases(list).attach(SqlSource("p", ("a",), url, Path(), "t", None))
        assert secret not in "".join(traceback.format_exception(caught.value))

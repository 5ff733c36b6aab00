import pytest

from tests.mknf import postgres


@pytest.fixture(scope="session")
def server():
    pytest.importorskip("psycopg")
    if postgres.server_folder() is None:
        pytest.skip("no PostgreSQL server is installed")
    with postgres.running_server() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def write(request, tmp_path, monkeypatch):
    """Runs statements on a database with two shipments, whose URL is in PORT_DB."""
    sa = pytest.importorskip("sqlalchemy")
    if request.param == "sqlite":
        url, reset = f"sqlite:///{tmp_path}/port.db", ["PRAGMA journal_mode = WAL"]
    else:
        url = request.getfixturevalue("server")
        reset = ["DROP SCHEMA public CASCADE", "CREATE SCHEMA public"]
    monkeypatch.setenv("PORT_DB", url)
    address = url.replace("postgresql:", "postgresql+psycopg:")
    with sa.create_engine(
        address, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    ).connect() as db:

        def write(*statements):
            for statement in statements:
                db.exec_driver_sql(statement)

        write.backend, write.url = request.param, url
        write(
            *reset,
            'CREATE TABLE shipments (weight INTEGER, "Country" TEXT, shipment TEXT PRIMARY KEY)',
            "INSERT INTO shipments VALUES (5, 'norway', 's1'), (7, 'atlantis', 's2')",
        )
        yield write


@pytest.fixture
def selects():
    """The SELECT statements that reach the table of shipments, with their parameters."""
    sa = pytest.importorskip("sqlalchemy")
    seen = []

    def note(connection, cursor, statement, parameters, context, many):
        if "FROM shipments" in statement:
            seen.append((statement, parameters))

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    yield seen
    sa.event.remove(sa.Engine, "before_cursor_execute", note)

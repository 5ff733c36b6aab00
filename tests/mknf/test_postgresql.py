"""A server's encoding and settings change no answer, and a silent one is not waited for."""

import contextlib
import itertools
import select
import socket
import threading

import pytest

from mknf import Error, KnowledgeBase, QueryTimeout

psycopg = pytest.importorskip("psycopg")
sa = pytest.importorskip("sqlalchemy")

_NUMBERS = itertools.count()


def database(server, options, *statements):
    """Return the URL of a new database."""
    name = f"own{next(_NUMBERS)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
    url = server.rpartition("/")[0] + f"/{name}"
    with psycopg.connect(url, autocommit=True, client_encoding="utf8") as connection:
        for statement in statements:
            connection.execute(statement.replace("OWN", name))
    return url


def source(url, head="p(a)", table="t"):
    return KnowledgeBase.from_text(f":- from_sql({head}, '{url}', {table}).")


def values(base):
    return sorted(answer["X"] for answer in base.query("p(X)"))


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_in_another_encoding(server, encoding):
    rows = "INSERT INTO t VALUES ('oslo'), ('genève')"
    url = database(server, f"ENCODING '{encoding}'", "CREATE TABLE t (a text)", rows)
    assert values(source(url)) == ["genève", "oslo"]
    for text, expected in {"oslo": True, "genève": True, "東京": False}.items():
        assert bool(source(url).truth("p(X)", {"X": text})) is expected


def test_sql_ascii_that_is_not_utf8_needs_its_encoding_named(server):
    rows = r"INSERT INTO t VALUES (convert_from('gen\350ve', 'SQL_ASCII'))"
    url = database(server, "ENCODING 'SQL_ASCII'", "CREATE TABLE t (a text)", rows)
    with pytest.raises(Error, match="client_encoding=latin1"):
        source(url).truth("p(genève)")
    assert source(f"{url}?client_encoding=latin1").truth("p(genève)")


def test_the_styles_of_a_database_change_nothing(server):
    settings = "DateStyle = 'SQL, DMY'", "IntervalStyle = iso_8601", "extra_float_digits = 0"
    url = database(
        server,
        "",
        *(f"ALTER DATABASE OWN SET {setting}" for setting in (*settings, "timezone = 'UTC'")),
        "CREATE TABLE t (a timestamptz, b interval, c float8)",
        "INSERT INTO t VALUES ('2024-01-02', '1 month', 0.30000000000000004)",
    )
    (answer,) = source(url, "p(a, b, c)").query("p(A, B, C)")
    assert dict(answer) == {"A": "2024-01-02T00:00:00+00:00", "B": "P1M", "C": 0.1 + 0.2}


class Relay:
    """Passes bytes between clients and the server, but only `left` more requests."""

    def __init__(self, port):
        self._port, self._partners, self._clients = port, {}, set()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.left, self.swallowed, self.is_over = float("inf"), 0, False

    def run(self):
        while not self.is_over:
            for ready in select.select([self.listener, *self._partners], [], [], 0.05)[0]:
                if ready is self.listener:
                    client = ready.accept()[0]
                    server = socket.create_connection(("127.0.0.1", self._port))
                    self._partners |= {client: server, server: client}
                    self._clients.add(client)
                elif ready in self._partners:
                    self._pass_on(ready)
        for each in self.listener, *self._partners:
            each.close()

    def _pass_on(self, ready):
        with contextlib.suppress(OSError):
            if data := ready.recv(65536):
                self.left -= ready in self._clients
                if self.left >= 0:
                    self._partners[ready].sendall(data)
                self.swallowed += self.left < 0
                return
        for each in ready, self._partners[ready]:
            del self._partners[each]
            each.close()


@pytest.fixture
def relay(server):
    relay = Relay(sa.make_url(server).port)
    thread = threading.Thread(target=relay.run)
    thread.start()
    yield relay
    relay.is_over = True
    thread.join()


@pytest.mark.timeout(100, method="thread")  # A driver that waits in C would not see a signal.
def test_a_server_that_falls_silent_at_any_point_does_not_outlast_the_time_limit(
    server, relay, caplog
):
    url = database(server, "", "CREATE TABLE t (a int)", "INSERT INTO t VALUES (1), (2)")
    url = sa.make_url(url).set(port=relay.listener.getsockname()[1]).render_as_string(False)
    base, outcomes = source(url), []
    for requests in itertools.count():
        base.refresh()
        relay.left, relay.swallowed = requests, 0
        try:
            outcomes.append(len(list(base.query("p(1), p(X)", timeout=0.3))))
        except QueryTimeout:
            outcomes.append(None)
        relay.left = float("inf")
        assert values(base) == [1, 2]
        if not relay.swallowed and outcomes[-1]:
            break
    assert outcomes.count(None) > 5 and set(outcomes) == {None, 2}
    for requests in 0, 3, 5, 8:
        relay.left = requests
        with pytest.raises(QueryTimeout):
            KnowledgeBase.from_text(f":- from_sql(p(a), '{url}', t).", timeout=0.3)
    assert not caplog.records

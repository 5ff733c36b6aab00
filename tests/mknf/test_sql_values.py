"""Whatever its type, a column gives the answers that the same values give as plain facts."""

import pytest

from mknf import KnowledgeBase

pytest.importorskip("sqlalchemy")

UUID = "aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa"
# A type, what is inserted, and the constants that it must give.
COLUMNS = {
    "sqlite": [
        ("", "7, '7', 7.0, NULL, x'ab01', 'ab', '', 9e999", [7, "7", 7.0, "ab01", "ab", "", 1e999]),
        ("TEXT", "7, 'Ab', 'é'", ["7", "Ab", "é"]),
        ("INTEGER", "'007', 7.5, 'x', 9223372036854775807", [7, 7.5, "x", 2**63 - 1]),
        ("REAL", "7, 0.1", [7.0, 0.1]),
        ("TEXT COLLATE NOCASE", "'ab', 'AB'", ["ab", "AB"]),
        ("TEXT COLLATE RTRIM", "'ab', 'ab '", ["ab", "ab "]),
        ("DECIMAL(5, 2)", "'7.00', '1.50'", [7, 1.5]),
        ("DATETIME", "'2024-01-02 03:04:00'", ["2024-01-02 03:04:00"]),
        ("BOOLEAN", "TRUE", [1]),
    ],
    "postgresql": [
        ("smallint", "7, NULL, 7", [7]),
        ("numeric", f"7.00, 1.50, 0.1, 'NaN', {10**30}", [7, 1.5, 0.1, 10**30]),
        ("numeric(5, 0)", "7", [7]),
        ("real", "7, 0.1, 1e30, 16777217, 'Infinity'", [7.0, 0.1, 1e30, 16777216.0, 1e999]),
        ("float8", "7, 0.1, 0.10000001, -1e-300", [7.0, 0.1, 0.10000001, -1e-300]),
        ("boolean", "true, false", ["true", "false"]),
        ("text", "'7', 'Ab', 'ab ', ''", ["7", "Ab", "ab ", ""]),
        ("varchar(2)", "'ab'", ["ab"]),
        ("char(4)", "'ab', ''", ["ab", ""]),
        ("citext", "'ab', 'AB'", ["ab", "AB"]),
        ("mood", "'ab'", ["ab"]),
        ("positive", "7", [7]),
        ("date", "'2024-01-02'", ["2024-01-02"]),
        ("timestamp", "'2024-01-02 03:04'", ["2024-01-02T03:04:00"]),
        ("timestamptz", "'2024-01-02 03:04+01'", ["2024-01-02T02:04:00+00:00"]),
        ("time", "'03:04', '24:00'", ["03:04:00", "24:00:00"]),
        (
            "date",
            "'infinity', '-infinity', '0044-03-15 BC', '12345-01-02', '9999-12-31'",
            ["infinity", "-infinity", "-0043-03-15", "12345-01-02", "9999-12-31"],
        ),
        ("timestamp", "'infinity', '0001-01-02 03:04 BC'", ["infinity", "0000-01-02T03:04:00"]),
        ("timestamptz", "'-infinity', '12345-01-02'", ["-infinity", "12345-01-02T00:00:00+00:00"]),
        ("daterange", "'[2024-01-02,infinity)'", ["[2024-01-02, infinity)"]),
        (
            "interval",
            "'1 month', '30 days', '1 year', '365 days', '-14 mons 3 d -0:0:10.5', '2000000000 d'",
            [
                "P1M",
                "30 days, 0:00:00",
                "P1Y",
                "365 days, 0:00:00",
                "P-1Y-2M3DT-10.5S",
                "P2000000000D",
            ],
        ),
        ("uuid", f"'{UUID}'", [UUID]),
        ("bytea", "'\\xab01'", ["ab01"]),
        ("inet", "'10.0.0.1'", ["10.0.0.1"]),
        ("point", "'(1,2)'", ["(1,2)"]),
        ("int[]", "'{1,2}', '{}'", [[1, 2], []]),
        ("mood[]", "'{ab,cd}', '{{ab},{NULL}}'", [["ab", "cd"], [["ab"], ["null"]]]),
        ("positive[]", "'{7}'", [[7]]),
        ("moods", "'{ab}'", [["ab"]]),
        ("citext[]", "'{Ab}'", [["Ab"]]),
        ("char(4)[]", "'{ab}'", [["ab"]]),
        ("date[]", "'{infinity}'", [["infinity"]]),
        ("json", """'7', '"ab"', '{"a":1}'""", [7, "ab", '{"a": 1}']),
    ],
}
PREPARATION = {
    "sqlite": [],
    "postgresql": [
        "ALTER DATABASE postgres SET timezone = 'UTC'",
        "CREATE EXTENSION citext",
        "CREATE TYPE mood AS ENUM ('ab', 'cd')",
        "CREATE DOMAIN positive AS integer CHECK (VALUE > 0)",
        "CREATE DOMAIN moods AS mood[]",
    ],
}
STRANGERS = ["abc", "cd", "20240102", "\0", "\ud800", 70000, -(10**400), 1e300, float("nan")]


def found(base, goal, **bindings):
    return sorted(repr(answer["X"]) for answer in base.query(goal, bindings))


def test_each_type_bound_and_open(write, monkeypatch):
    monkeypatch.setattr("mknf.sources.sql._FEWEST_LOOKUPS", 10**6)
    columns = COLUMNS[write.backend]
    write(*PREPARATION[write.backend])
    for number, (kind, cells, _) in enumerate(columns):
        rows = cells.replace(", ", "), (")
        write(f"CREATE TABLE t{number} (a {kind})", f"INSERT INTO t{number} VALUES ({rows})")
    text = "\n".join(f":- from_sql(p{n}(a), env('PORT_DB'), t{n})." for n in range(len(columns)))
    base, scanned = KnowledgeBase.from_text(text), KnowledgeBase.from_text(text)
    asked = {repr(x): x for x in (*STRANGERS, *(x for _, _, values in columns for x in values))}
    for each in base, scanned:
        each.add_facts("asked", [(value,) for value in asked.values()])
    for number, (kind, _, values) in enumerate(columns):
        expected = sorted(map(repr, values))
        absent = sorted(asked.keys() - expected)
        assert found(scanned, f"p{number}(X)") == expected, kind
        for each in base, scanned:
            assert found(each, f"asked(X), not p{number}(X)") == absent, kind


def test_names_that_need_quotes(write):
    write(
        'CREATE TABLE "My ""Table"": 1" ("select" TEXT, "Net Weight (kg)" INTEGER, "a:b" TEXT)',
        """INSERT INTO "My ""Table"": 1" VALUES ('s1', 5, 'x')""",
    )
    head = """p(select, 'net_weight (kg)', 'a:b', select)"""
    base = KnowledgeBase.from_text(f""":- from_sql({head}, env('PORT_DB'), 'My "Table": 1').""")
    assert found(base, "p(s1, X, x, s1)") == ["5"] and not base.truth("p(s1, _, _, s2)")


def test_schemas_and_materialised_views(write):
    if write.backend != "postgresql":
        pytest.skip("SQLite has neither")
    write(
        'DROP SCHEMA IF EXISTS "Port" CASCADE',
        'CREATE SCHEMA "Port"',
        'CREATE MATERIALIZED VIEW "Port".shipments AS SELECT 9 AS "weight %%"',
    )
    base = KnowledgeBase.from_text(":- from_sql(w('weight %'), env('PORT_DB'), 'Port':shipments).")
    assert base.truth("w(9)") and found(base, "w(X)") == ["9"]


def test_cells_are_individuals_by_any_of_their_names(write, tmp_path):
    (tmp_path / "o.ofn").write_text(
        "Prefix(:=<http://e.org/>) Prefix(geo:=<http://e.org/>) Ontology("
        "ClassAssertion(:safe :norway) SubClassOf(ObjectSomeValuesFrom(:origin :safe) :cleared)"
        ' AnnotationAssertion(rdfs:label :norway "Norge") SubClassOf(owl:Thing :known_thing))'
    )
    (tmp_path / "rules.P").write_text(
        ":- from_sql(origin(shipment, country), env('PORT_DB'), shipments).\n"
        "held(X) :- dlnot(cleared(X))."
    )
    cells = "(1, '<http://e.org/norway>', 's3'), (1, 'geo:norway', 's4'), (1, 'Norge', 's5')"
    write(f"INSERT INTO shipments VALUES {cells}")
    norwegian = ["'s1'", "'s3'", "'s4'", "'s5'"]
    for goal, expected in {
        "origin(X, norway)": norwegian,
        "origin(X, 'Norge')": norwegian,
        "cleared(X)": norwegian,
        "origin(s5, X)": ["'norway'"],
        "held(X)": ["'atlantis'", "'norway'", "'s2'"],
        "known_thing(X)": sorted(["'atlantis'", "'norway'", "'s2'", *norwegian]),
    }.items():
        assert found(KnowledgeBase.load(tmp_path), goal) == expected, goal

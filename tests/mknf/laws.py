"""Random bases with equality, data values, helpers and cases, and their meaning as plain sets.

A base is abstract: its values are numbers in `SPELLINGS`. `Writing` chooses how each value and name
is spelt, and where each fact is kept. None of that may change an answer.
"""

import csv
import datetime
import decimal
import itertools
import sqlite3

from mknf import Compound, KnowledgeBase

SPACE = "http://example.org/kb#"
PEOPLE = [f"i{number}" for number in range(5)]
_NOON = datetime.datetime(2024, 2, 29, 12, tzinfo=datetime.UTC)
# For each value: in Prolog, in Turtle, and in Python.
SPELLINGS = [
    (["10", "10.0", "literal('10.00',decimal)"], ["10", "10.00", '"010"^^xsd:int'], [10, 10.0]),
    (["2.5", "2.50"], ["2.5", "25e-1"], [2.5, decimal.Decimal("2.50")]),
    (["true", "literal(true,boolean)"], ["true", '"1"^^xsd:boolean'], [True, "true"]),
    (["false", "literal('0',boolean)"], ["false", '"0"^^xsd:boolean'], [False]),
    (["ab", "literal(ab,token)"], ['"ab"', '" ab "^^xsd:token', '"ab"^^xsd:NCName'], ["ab"]),
    (["'2024-02-29'", "literal('2024-02-29',date)"], ['"2024-02-29"^^xsd:date'], [_NOON.date()]),
    (
        ["'2024-02-29T12:00:00Z'", "literal('2024-03-01T01:00:00.0+13:00',dateTime)"],
        ['"2024-02-29T13:00:00+01:00"^^xsd:dateTime', '"2024-02-29T12:00:00Z"^^xsd:dateTimeStamp'],
        [_NOON, "2024-02-29 07:00:00-05"],
    ),
]
_SHOWN = {"10": 0, "10.0": 0, "2.5": 1, "true": 2, "1": 2, "false": 3, "0": 3, "ab": 4}
VALUES = range(len(SPELLINGS))
# The kinds of the arguments of the predicates that have facts. Those of the ontology come first.
STATED = {"a": "i", "c": "i", "r": "ii", "f": "ii", "v": "iv", "w": "iv"}
STATED |= {"p": "i", "q": "ii", "m": "iv"}
_OWN = "pqm"

_ONTOLOGY = """
@prefix : <{space}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:a rdfs:subClassOf :b .
:c rdfs:subClassOf [ owl:unionOf (:d :e) ] .
:d rdfs:subClassOf [ owl:onProperty :r ; owl:allValuesFrom :g ] .
:e rdfs:subClassOf :z . :z rdfs:subClassOf [ owl:onProperty :r ; owl:allValuesFrom :g ] .
:r a owl:ObjectProperty . :f a owl:ObjectProperty, owl:FunctionalProperty .
:v a owl:DatatypeProperty ; rdfs:subPropertyOf :u . :u a owl:DatatypeProperty .
:w a owl:DatatypeProperty . :b owl:hasKey (:w) .
[ owl:onProperty :v ; owl:hasValue {turtle} ] rdfs:subClassOf :t .
"""
# Each body defines a predicate of its own, and is also asked as a goal.
BODIES = {
    "s0(X)": ["known(g(X))", "p(X)"],
    "s1(X,Y)": ["q(X,Z)", "q(Z,Y)"],
    "s2(X)": ["known(v(X,V))", "m(X,V)"],
    "s3(X)": ["m(X,V)", "dlnot(v(X,V))"],
    "s4(X,V)": ["known(u(X,V))"],
    "s5(X)": ["p(X)", "dlnot((s4(X,V), m(X,V)))"],
    "s6(X)": ["known(t(X))", "dlnot(listed(X))"],
    "s7(X)": ["known(v(X,V))", "V == {prolog}"],
    "s8(X,Y)": ["s4(X,V)", "m(Y,V)", "dlnot(r(X,Y))"],
    "s9(X)": ["p(X)", "first(X)"],
    "s10(X)": ["known(b(X))", "dlnot(s4(X,{prolog}))"],
    "s11(X)": ["known(v(X,V))", "dlnot(m(X,V))"],
}
_HELPERS = "listed(X) :- member(X, [i0, i1, i0]).  first(i2) :- !.  first(X) :- q(X, _), !."


class Base:
    """Facts, and in `answers` the answers that each head has by the definition."""

    def __init__(self, rng):
        self.value = rng.choice(VALUES)
        self.same = {tuple(rng.sample(PEOPLE, 2)) for _ in range(rng.choice([0, 0, 1]))}
        values = [self.value, *rng.sample(VALUES, 2)]
        self.facts = {
            name: {
                tuple(rng.choice(PEOPLE if kind == "i" else values) for kind in kinds)
                for _ in range(rng.randint(1, 2 if name in "fw" else 5))
            }
            for name, kinds in STATED.items()
        }
        self.answers = self._answers()

    def _equal(self):
        equal = {(x, x) for x in PEOPLE} | self.same
        while True:
            f, w, a = (_closed(self.facts[name], equal) for name in "fwa")
            more = {(y, x) for x, y in equal} | _joined(equal, equal)
            more |= {(y, z) for x, y in f for other, z in f if x == other}
            more |= {(x, y) for x, k in w for y, j in w if k == j and {(x,), (y,)} <= a}
            if more <= equal:
                return equal
            equal |= more

    def _answers(self):
        equal = self._equal()
        a, c, r, v, p, q, m = (_closed(self.facts[name], equal) for name in "acrvpqm")
        a, c, p = ({x for (x,) in rows} for rows in (a, c, p))
        listed, firsts = ({x for x, y in equal if y in own} for own in (["i0", "i1"], ["i2"]))
        valued = {x for x, k in v if k == self.value}
        unary = {
            "s0": {y for x, y in r if x in c} & p,
            "s2": {x for x, _ in v & m},
            "s3": {x for x, _ in m - v},
            "s5": p - {x for x, _ in v & m},
            "s6": valued - listed,
            "s7": valued,
            "s9": p & (firsts | {x for x, _ in q}),
            "s10": a - valued,
            "s11": {x for x, _ in v - m},
        }
        binary = {"s1": _joined(q, q), "s4": v, "s8": _joined(v, {(k, y) for y, k in m}) - r}
        return {**{name: {(x,) for x in own} for name, own in unary.items()}, **binary}


def _joined(left, right):
    return {(x, z) for x, y in left for other, z in right if y == other}


def _closed(rows, equal):
    def others(x):
        return [z for y, z in equal if y == x] or [x]

    return {each for row in rows for each in itertools.product(*map(others, row))}


def value_of(constant):
    """Return the number of the value that an answer shows, or an individual as it is."""
    text = str(constant.args[0] if isinstance(constant, Compound) else constant)
    if text.startswith("2024"):
        return 5 if len(text) == 10 else 6
    return _SHOWN.get(text, text.removeprefix("_:"))


class Writing:
    """One way to write a base down. `blank` is an individual that only Turtle mentions, or None."""

    def __init__(self, base, rng, places=("rules", "turtle", "csv", "sql", "python"), blank=None):
        self._base, self._rng, self._blank = base, rng, blank
        self._kept = {}
        for name, rows in base.facts.items():
            for row in sorted(rows, key=repr):
                place = "turtle" if blank in row else rng.choice(places)
                # A column of text is all of one type, so numbers stay out of tables.
                is_number = any(x in (0, 1) for x in row)
                if (place == "turtle" and name in _OWN) or (place == "csv" and is_number):
                    place = "rules"
                self._kept.setdefault((place, name), []).append(row)
        self.bodies = {
            head: ", ".join(x.format(prolog=self._prolog(base.value)) for x in self._shuffled(body))
            for head, body in BODIES.items()
        }

    def _shuffled(self, body):
        return body if "first(X)" in body else self._rng.sample(body, len(body))

    def _prolog(self, x):
        if x in VALUES:
            return self._rng.choice(SPELLINGS[x][0])
        return self._rng.choice([x, x, f"'<{SPACE}{x}>'", f"'{SPACE}{x}'"])

    def _turtle(self, x):
        if x in VALUES:
            return self._rng.choice(SPELLINGS[x][1])
        return f"_:{x}" if x == self._blank else f":{x}"

    def _python(self, x):
        return self._rng.choice(SPELLINGS[x][2] if x in VALUES else [x, SPACE + x])

    def _cell(self, x):
        value = self._python(x)
        if isinstance(value, decimal.Decimal):
            return float(value)
        return (
            value
            if type(value) in (int, float)
            else str(value).replace("True", "true").replace("False", "false")
        )

    def load(self, folder, more_turtle="", **options):
        folder.mkdir(exist_ok=True)
        turtle = [_ONTOLOGY.format(space=SPACE, turtle=self._turtle(self._base.value)), more_turtle]
        turtle += (f"{self._turtle(x)} a owl:Thing ." for x in PEOPLE)
        turtle += (f"{self._turtle(x)} owl:sameAs {self._turtle(y)} ." for x, y in self._base.same)
        rules = [":- dynamic p/1, q/2, m/2.", _HELPERS]
        rules += (f"{head} :- {body}." for head, body in self.bodies.items())
        for (place, name), rows in self._kept.items():
            head = f"{name}({', '.join('xy'[: len(rows[0])])})"
            if place == "rules":
                rules += (f"{name}({', '.join(map(self._prolog, row))})." for row in rows)
            elif place == "turtle":
                for x, *y in ([*map(self._turtle, row)] for row in rows):
                    turtle.append(f"{x} :{name} {y[0]} ." if y else f"{x} a :{name} .")
            elif place == "csv":
                with open(folder / f"{name}.csv", "w", newline="") as file:
                    cells = ([*map(self._cell, row)] for row in rows)
                    csv.writer(file).writerows(["xy"[: len(rows[0])], *cells])
                rules.append(f":- from_csv({head}, '{name}.csv').")
            elif place == "sql":
                with sqlite3.connect(folder / "facts.db") as database:
                    database.execute(f"CREATE TABLE {head}")
                    insert = f"INSERT INTO {name} VALUES ({', '.join('?' * len(rows[0]))})"
                    database.executemany(insert, ([*map(self._cell, row)] for row in rows))
                database.close()
                rules.append(f":- from_sql({head}, 'sqlite:///facts.db', {name}).")
        (folder / "ontology.ttl").write_text("\n".join(turtle))
        (folder / "rules.P").write_text("\n".join(rules))
        kb = KnowledgeBase.load(folder, **options)
        for (place, name), rows in self._kept.items():
            if place == "python":
                kb.add_facts(name, [tuple(map(self._python, row)) for row in rows])
        return kb

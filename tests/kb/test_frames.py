import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb import model as m
from kb.frames import Frames
from kb.frames.axioms import document
from kb.printer import show
from slg import Error, SourceError

# The frames of the lecture in the design papers.
CITIES = """
(jeddah <:INSTANCE-OF SaudiCity> <:Province makkah> <:Population 2.5M> ... )
(SaudiCity <:IS-A City> <:Province SaudiProvince> <:Country saudiArabia> ... )
(SaudiProvince)  ; a comment
(abha <:INSTANCE-OF SaudiCity> <:Rank 7, 2.5 "x y">)
"""


def test_the_lecture_example():
    frames = Frames.parse(CITIES)
    assert frames.isa("jeddah", "City")
    assert {slot: frames.get("jeddah", slot) for slot in frames.slots("jeddah")} == {
        "Province": "makkah",
        "Country": "saudiArabia",
        "Population": "2.5M",
    }
    assert frames.fillers("abha", ":Rank") == [7, 2.5, "x y"]
    assert frames.get("abha", "Province") == "SaudiProvince"
    assert frames.get("City", "Country", "none") == "none"
    axioms = {show(axiom): axiom.line for axiom in document(frames).axioms}
    assert axioms["SaudiCity ⊑ ∃Country.{saudiArabia}"] == 3
    assert axioms["(∃Province.SaudiProvince)(abha)"] == 5
    assert "SaudiCity ⊑ ∃Province.SaudiProvince" not in axioms


def test_the_most_specific_parent_wins_and_then_the_first():
    frames = Frames.parse("""
        (Quaker <:Pacifist yes>) (Republican <:Pacifist no>) (Hawk <:IS-A Quaker> <:Pacifist never>)
        (nixon <:INSTANCE-OF Quaker Republican>) (ford <:INSTANCE-OF Republican Quaker>)
        (odd <:INSTANCE-OF Quaker> <:INSTANCE-OF Hawk>)""")
    assert [frames.get(x, "Pacifist") for x in ("nixon", "ford", "odd")] == ["yes", "no", "never"]
    frames.set("nixon", "Pacifist", "maybe")
    assert frames.fillers("nixon", "Pacifist") == ["maybe"]
    frames.remove("nixon", "Pacifist")
    frames.set("Quaker", "Pacifist", "always")
    assert frames.fillers("nixon", "Pacifist") == ["always"]


def test_if_needed():
    frames = Frames.parse(
        "(Table <:Clearance [IF-NEEDED legs]>) (t <:INSTANCE-OF Table> <:Leg 70>)"
    )
    with pytest.raises(Error, match="needs the procedure legs"):
        frames.get("t", "Clearance")
    frames.register("legs", lambda frames, frame: frames.get(frame, "Leg") - 2)
    assert frames.get("t", "Clearance") == 68
    frames.set("t", "Leg", 50)
    assert frames.get("t", "Clearance") == 48
    frames.if_needed("Table", "Loop", lambda frames, frame: frames.get(frame, "Loop"))
    with pytest.raises(Error, match="needed to compute itself"):
        frames.get("t", "Loop")


def test_if_added_sees_each_new_filler_once():
    frames = Frames.parse("(Talk <:Day [IF-ADDED note]>) (a <:INSTANCE-OF Talk> <:Day 1>)")
    seen = []
    frames.register("note", lambda _, frame, day: seen.append((frame, day)))
    frames.define("b", instance_of="Talk")
    for day in (2, 2, 3):
        frames.add("b", "Day", day)
    assert seen == [("a", 1), ("b", 2), ("b", 3)]
    frames.if_added("Talk", "N", lambda frames, frame, n: frames.set(frame, "N", n + 1))
    with pytest.raises(Error, match="still adding fillers"):
        frames.add("a", "N", 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(A <:IS-A B>)\n(B\n<:IS-A A>)", ":3:1: B would be a specialisation of itself"),
        ("(a <:INSTANCE-OF B>)\n(c <:INSTANCE-OF a>)", ":2:1: a is an individual frame"),
        ("(a <:IS-A B> <:INSTANCE-OF B>)", ":1:1: a cannot be both"),
        ("(a\n <Colour red>)", ":2:3: syntax error: expected a slot such as :Colour"),
        ("(a <:Colour red)", ":1:16: syntax error: expected '>'"),
    ],
)
def test_errors(text, message):
    with pytest.raises(SourceError, match=message):
        Frames.parse(text)


@given(st.lists(st.tuples(st.sets(st.integers(0, 5), max_size=3), st.booleans()), max_size=8))
def test_the_axioms_give_each_individual_exactly_its_filler(shape):
    frames = Frames()
    for number, (parents, has_filler) in enumerate(shape):
        frames.define(f"G{number}", is_a=[f"G{parent}" for parent in parents if parent < number])
        frames.define(f"i{number}", instance_of=[f"G{number}", f"G{number // 2}"])
        if has_filler:
            frames.add(f"G{number}", "s", number)
    axioms = document(frames).axioms
    for name in (f"i{number}" for number in range(len(shape))):
        stated = {
            a.object.name
            for a in axioms
            if isinstance(a, m.RoleAssertion) and a.subject.name == name
        }
        stated |= {
            a.sup.filler.members[0].name
            for a in axioms
            if isinstance(a, m.SubClassOf)
            and isinstance(a.sup, m.Some)
            and frames.isa(name, a.sub.name)
        }
        assert stated == set(frames.fillers(name, "s"))

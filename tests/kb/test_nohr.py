import pytest

from kb.model.terms import term_text
from kb.syntax import nohr
from slg import SourceError


def rules(text):
    return [(term_text(term), line) for term, line in nohr.parse_rules(text, "x.nohr")]


def test_rules_facts_and_lines():
    text = "Dog(Rex).\n\nCalm(?X) :- Dog(?X),\n  not 'bites ''em.'(?X).\np().\nq :- p.\n"
    assert rules(text + "age(Rex, 1.0, -3, 2.5, [], [a,[b]], [a|?T], [a|[b]]).") == [
        ("'Dog'('Rex')", 1),
        ("':-'('Calm'(X),','(known('Dog'(X)),dlnot('bites \\'em.'(X))))", 3),
        ("p", 5),
        ("':-'(q,known(p))", 6),
        ("age('Rex',1,-3,2.5,[],[a,[b]],'.'(a,T),[a,b])", 7),
    ]


@pytest.mark.parametrize(
    ("query", "goal"),
    [
        ("?N > 2", "'>'(N,2)"),
        ("?Y is ?X - 1 - 2 * (3 + 4) ** 2", "is(Y,'-'('-'(X,1),'*'(2,'**'('+'(3,4),2))))"),
        ("?Y is ?X mod 2 << 1", "is(Y,'<<'(mod(X,2),1))"),
        ("a \\== ?B", "'\\\\=='(a,B)"),
        ("?L = [a]", "'='(L,[a])"),
        ("#sort([b,a],?L)", "sort([b,a],L)"),
        ("?M is #max(?A,2)", "is(M,max(A,2))"),
        ("#findall(?X,Dog(?X),?L)", "findall(X,known('Dog'(X)),L)"),
        ("tame(?X,true)", "';'(tame(X,true),tame(X,literal(true,boolean)))"),
        ("not n(a,'b@fr')", "','(dlnot(n(a,'b@fr')),dlnot(n(a,literal(b,lang(fr)))))"),
        ("notable(?X), island", "','(notable(X),island)"),
    ],
)
def test_queries(query, goal):
    assert term_text(nohr.parse_query(query)) == goal


def test_telling_a_query_from_prolog():
    assert all(map(nohr.is_query, ["p(?X)", "Dog(rex)", "p(a), not Dog(a)"]))
    assert not any(map(nohr.is_query, ["p(X)", "'Dog'(X)", "p('?X', 'A(')", "myDog(X)"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(a).\np(?x).", "x.nohr:2:3: syntax error: expected ')', found '?x).'"),
        ("p(a).\nq(b)", "x.nohr:2:5: syntax error: expected a full stop, found the end"),
        ("p :- #shell(ls).", "x.nohr:1:6: syntax error: #shell is not a built-in of NoHR"),
        ("% note\np.", "x.nohr:1:1: syntax error: expected a name, found '%'"),
        ("not p(a).", "x.nohr:1:5: syntax error: expected a full stop, found 'p(a).'"),
    ],
)
def test_errors(text, message):
    with pytest.raises(SourceError) as caught:
        rules(text)
    assert str(caught.value) == message

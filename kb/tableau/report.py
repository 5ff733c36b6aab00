"""A model or a refutation in words."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.model.datatypes import value_literal
from kb.model.names import Names
from kb.model.terms import term_literal
from kb.printer import show
from kb.tableau import terms
from kb.tableau.justification import justify
from kb.tableau.tbox import TBox, load_prolog
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

_MAX_STEPS = 500
_SENTENCES = {
    "edge": "{1}({0}, {2})",
    "only_one": "{0} has room for no other such filler of {1} than {2}  [≤]",
    "merge": "merge {0} into {1}",
    "different": "{0} ≠ {1}",
    "suppose": "choice {0}: suppose {1} : {2}",
    "suppose_same": "choice {0}: suppose {1} = {2}",
    "suppose_different": "choice {0}: suppose {1} ≠ {2}",
    "constraint": "clash: the body of a rule with no head holds",
    "retreat": "so choice {0} was wrong",
    "twins": "the same goes for the fillers that are just like {0}",
    "complement": "clash: {0} : {1}, but it has the complement",
    "no_disjunct": "clash: {0} has a disjunction, and the complement of each part",
    "same_and_different": "clash: {0} and {1} must be the same, but differ",
    "too_many": "clash: {0} has more than {1} different fillers of {2}",
    "disjoint_roles": "clash: disjoint roles lead from {0} to {1}",
    "loop": "clash: {0} must not be related to itself by {1}",
    "no_value": "clash: no data value fits {0}",
    "too_few_values": "clash: too few data values fit the fillers of {0}",
}
_RULES = {"and": "⊓", "or": "⊔", "all": "∀", "some": "∃", "min": "≥", "max": "≤"}


def model(tbox: TBox, assertions: list[Compound], names: Names) -> str | None:
    """Describe a model, an element a paragraph, or return None if there is none."""
    load_prolog(tbox.engine, "report")
    answer = tbox.once("kb_tableau_report:model_facts(T, _Facts, Found)", _Facts=assertions)
    if answer is None:
        return None
    facts: dict[int, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for fact in answer["Found"]:
        facts[fact.args[0]][fact.name].append(fact.args[1:])
    words = _Words(names)
    keys = {node: [key for (key,) in about["name"]] for node, about in facts.items()}
    titles = {node: words.node(node, *keys[node]) for node in sorted(facts)}
    lines = []
    for node, title in titles.items():
        about = facts[node]
        classes = ", ".join(sorted(words.text(each) for (each,) in about["type"]))
        like = "".join(f" is like {titles[other]}" for (other,) in about["like"])
        lines.append(f"{title}{like}{f' : {classes}' if classes else ''}")
        lines += [f"  {words.text(role)} {titles[other]}" for role, other in about["edge"]]
        lines += [f"  {words.text(role)} {words.text(filler)}" for role, filler in about["data"]]
    return "\n".join(lines)


def refutation(
    engine: Engine, axioms: list[m.Axiom], unique_names: bool, names: Names
) -> str | None:
    """List a minimal set of the axioms that has no model, and the steps of its proof."""
    core = justify(engine, axioms, unique_names=unique_names, keys=True)
    if core is None:
        return None
    load_prolog(engine, "report")
    facts = [term for axiom in core for term in terms.assertions(axiom)]
    with TBox(engine, core, unique_names, keys=True, traced=True) as tbox:
        answer = tbox.once("kb_tableau_report:proof_steps(T, _Facts, Steps)", _Facts=facts)
    assert answer is not None
    steps = [step for step, _ in itertools.groupby(_sentences(answer["Steps"], _Words(names)))]
    if (extra := len(steps) - _MAX_STEPS) > 0:
        steps[_MAX_STEPS // 2 : -_MAX_STEPS // 2] = [f"... {extra} more steps ..."]
    cited = (f"{show(axiom, names)}{f'  ({axiom.place})' if axiom.place else ''}" for axiom in core)
    return "\n  ".join(["These have no model:", *cited]) + "\n" + "\n  ".join(["Proof:", *steps])


def _sentences(events: list[Any], words: _Words) -> Iterator[str]:
    """Put each event in words. A concept is followed by the rule that added it."""
    last, retreated = "", False
    for event in events:
        name, parts = (event, []) if isinstance(event, str) else (event.name, list(event.args))
        if name != "add":
            yield _SENTENCES[name].format(*map(words.text, parts))
        elif last != "suppose":
            node, concept, rule = parts
            rule = "otherwise" if last == "retreat" or (retreated and rule == "given") else rule
            yield f"{words.text(node)} : {words.text(concept)}  [{_RULES.get(rule, rule)}]"
        last, retreated = name, retreated or name == "retreat"


class _Words:
    """Terms of `report.P` as text. Anonymous nodes are numbered as they come up."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.numbers: dict[int, int] = {}

    def node(self, number: int, *keys: m.Constant) -> str:
        named = [self.names.show(each) for each in map(m.Individual, keys) if not each.anonymous]
        return " = ".join(named) or f"_{self.numbers.setdefault(number, len(self.numbers) + 1)}"

    def text(self, term: Any) -> str:
        match term:
            case int():
                return str(term)
            case Compound("node", (number, origin)):
                return self.node(number, *(origin.args if origin.name == "key" else ()))
        return show(_node(term), self.names)


def _node(term: Any) -> Any:
    """The converse of `terms.expression` and `terms.role`."""
    match term:
        case "top" | "bottom" | "universal":
            return {"top": m.THING, "bottom": m.NOTHING, "universal": m.TOP_ROLE}[term]
        case Compound("cid" | "rid" as kind, (name, namespace)):
            return (m.Class if kind == "cid" else m.Role)(name, namespace)
        case Compound("not", (Compound("not", (inner,)),)):
            return _node(inner)
        case Compound("data", (role,)):
            return m.DataRole(*role.args)
        case Compound("and" | "or" as kind, (operands,)):
            return (m.And if kind == "and" else m.Or)(tuple(map(_node, operands)))
        case Compound("one_of", (keys,)):
            return m.OneOf(tuple(map(m.Individual, keys)))
        case Compound("value", (constant,)):
            return m.OneOf((term_literal(constant),))
        case Compound("range", (Compound("datatype", (name, namespace, facets)),)):
            bounds = tuple(m.Facet(each.args[0], term_literal(each.args[1])) for each in facets)
            datatype = m.Datatype(name, namespace)
            return m.Restricted(datatype, bounds) if bounds else datatype
        case Compound("range", (Compound("point", _) as one,)):
            return m.OneOf((value_literal(terms.point_value(one)),))
        case Compound("min" | "max" as kind, (count, role, filler)):
            return (m.AtLeast if kind == "min" else m.AtMost)(count, _node(role), _node(filler))
    kinds = {"inv": m.Inverse, "not": m.Not, "self": m.HasSelf, "some": m.Some, "all": m.All}
    return kinds[term.name](*map(_node, term.args))

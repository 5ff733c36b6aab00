"""Which axioms the tableau can decide: OWL 2 DL, with its restrictions on roles."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Mapping
from typing import TypeVar

from kb import model as m
from kb import swrl
from kb.graphs import reachable
from kb.model import datatypes as v
from kb.model.extras import WORDS
from kb.tableau import datatypes, terms
from slg.errors import UnsupportedError

K = TypeVar("K", bound=Hashable)
_MOST_CAUSES, _LONGEST = 8, 200
_NEEDS_SIMPLE_ROLE = (
    m.Trait.FUNCTIONAL,
    m.Trait.INVERSE_FUNCTIONAL,
    m.Trait.ASYMMETRIC,
    m.Trait.IRREFLEXIVE,
)


def unsupported(axioms: Iterable[m.Axiom]) -> list[tuple[m.Axiom, str]]:
    """Return the axioms that the tableau cannot take, each with the reason."""
    checked = [axiom for axiom in axioms if not terms.is_plain(axiom)]
    support = Support(checked)
    return [(axiom, reason) for axiom in checked if (reason := support.objection(axiom))]


def refusal(refused: list[tuple[m.Axiom, str]]) -> UnsupportedError:
    """Return the error that sums up what `unsupported` found."""
    from kb.printer import show

    groups: dict[str, list[m.Axiom]] = defaultdict(list)
    for axiom, why in refused:
        groups[why].append(axiom)
    lines = []
    for why, (first, *others) in list(groups.items())[:_MOST_CAUSES]:
        text = show(first)
        text = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
        more = f" (and {len(others)} more like it)" * bool(others)
        lines.append(f"{first.place + ': ' if first.place else ''}{text}: {why}{more}")
    lines += [f"and {len(groups) - _MOST_CAUSES} more causes"] * (len(groups) > _MOST_CAUSES)
    count = "this axiom" if len(refused) == 1 else f"these {len(refused)} axioms"
    listed = "".join(f"\n  {line}" for line in lines)
    remedy = "--skip-unsupported (skip_unsupported=True) answers without such axioms"
    return UnsupportedError(f"the prover cannot handle {count}:{listed}\n{remedy}")


def refuse_within(module: Container[m.Axiom], refused: list[tuple[m.Axiom, str]]) -> None:
    """Raise the `refusal` of those axioms that are in a module, if any is."""
    if held := [(axiom, why) for axiom, why in refused if axiom in module]:
        raise refusal(held)


class Support:
    """What some axioms make of roles and datatypes, which limits how these may be used."""

    def __init__(self, axioms: Iterable[m.Axiom]) -> None:
        self._supers: dict[m.RoleExpression, list[m.RoleExpression]] = defaultdict(list)
        self._built_into: dict[m.RoleExpression, list[m.RoleExpression]] = defaultdict(list)
        self._definitions: dict[m.Datatype, list[m.Expression]] = defaultdict(list)
        chains = []
        for axiom in axioms:
            if isinstance(axiom, m.DatatypeDefinition):
                self._definitions[axiom.datatype].append(axiom.range)
            elif inclusion := _inclusion(axiom):
                for path, sup in (inclusion, _mirror(*inclusion)):
                    if len(path) == 1:
                        self._supers[path[0]].append(sup)
                        self._built_into[path[0]].append(sup)
                    else:
                        chains.append((path, sup))
        for path, sup in chains:
            for role in self._lower_roles(path, sup):
                self._built_into[role].append(sup)
        universal = [m.TOP_ROLE, m.inverse(m.TOP_ROLE)]
        self._composite = _reachable(self._supers, [*universal, *(sup for _, sup in chains)])
        self._uses = {
            datatype: [node for node in m.walk(*ranges) if isinstance(node, m.Datatype)]
            for datatype, ranges in self._definitions.items()
        }

    def _lower_roles(
        self, path: list[m.RoleExpression], sup: m.RoleExpression
    ) -> list[m.RoleExpression]:
        """The roles of a chain that a regular order must put strictly below the role it implies."""
        above = _reachable(self._supers, [sup])
        first, last = (
            role in above and sup in _reachable(self._supers, [role])
            for role in (path[0], path[-1])
        )
        if first:
            return [] if last and len(path) == 2 else path[1:]
        return path[:-1] if last else path

    def objection(self, root: m.Node) -> str | None:
        """Say why an axiom or an expression cannot be decided, or return None."""
        if isinstance(root, m.SubRoleOf) and root.sup == m.TOP_DATA_ROLE:
            return None
        return next(filter(None, map(self._fault, m.walk(root))), None)

    def _fault(self, node: m.Node) -> str | None:
        match node:
            case m.Class() | m.Role() | m.Individual() | m.And() | m.Some() | m.All():
                return None
            case m.Unsupported(_, reason):
                return reason
            case m.ExtraClass() | m.ExtraRole():
                return f"it uses {WORDS[type(node)]}, which only answer-set translation takes"
            case m.DataRole() if node == m.TOP_DATA_ROLE:
                return "OWL 2 DL allows the top data property only as a superproperty"
            case m.Literal() | m.Datatype() | m.Restricted() | m.DatatypeDefinition() | m.Rule():
                return self._value_fault(node)
            case m.AtLeast(count, role, _) | m.AtMost(count, role, _):
                return self._role_fault([role], count > isinstance(node, m.AtLeast))
            case m.HasSelf(role):
                return self._role_fault([role], role != m.TOP_ROLE)
            case m.DisjointRoles(roles) | m.HasKey(_, roles):
                return self._role_fault(roles, isinstance(node, m.DisjointRoles))
            case m.RoleTrait(trait, role):
                return self._role_fault([role], trait in _NEEDS_SIMPLE_ROLE)
            case m.Domain(role, _) | m.Range(role, _) | m.RoleAssertion(role):
                return self._role_fault([role], False)
            case m.SubRoleOf(sub, sup):
                return self._role_fault([sup], False) or self._chain_fault(terms.steps(sub), sup)
        return None

    def _role_fault(self, roles: Iterable[m.RoleExpression], simple: bool) -> str | None:
        for role in roles:
            if len(terms.steps(role)) > 1:
                return "a chain of roles cannot stand here"
            if simple and role in self._composite:
                return "OWL 2 DL forbids this for a role that is transitive or implied by a chain"
        return None

    def _chain_fault(self, path: list[m.RoleExpression], sup: m.RoleExpression) -> str | None:
        if len(path) > 1 and _inclusion(m.SubRoleOf(path[0], sup)):
            dependants = _reachable(self._built_into, [sup])
            if dependants.intersection(self._lower_roles(path, sup)):
                return "the role chains depend on one another in a cycle, which OWL 2 DL forbids"
        return None

    def _value_fault(self, node: m.Node) -> str | None:
        try:
            match node:
                case m.Rule():
                    swrl.ordered_body(node)
                case m.Literal():
                    v.literal_value(node)
                case m.Restricted(datatype, facets):
                    datatypes.region(datatype, facets)
                case m.DatatypeDefinition(datatype, _) if datatype in v.DATATYPES:
                    return f"the datatype {datatype.name} is built in"
                case m.Datatype():
                    self._check_datatype(node)
        except ValueError as error:
            return str(error)
        return None

    def _check_datatype(self, datatype: m.Datatype) -> None:
        for used in _reachable(self._uses, [datatype]):
            ranges = set(self._definitions.get(used, ()))
            if not ranges or used in v.DATATYPES:
                datatypes.region(used)
            elif len(ranges) > 1 or used in _reachable(self._uses, self._uses[used]):
                raise ValueError(f"the datatype {used.name} is defined twice, or by itself")
            for node in m.walk(*ranges):
                if isinstance(node, m.Restricted) and (fault := self._value_fault(node)):
                    raise ValueError(fault)


def _inclusion(axiom: m.Axiom) -> tuple[list[m.RoleExpression], m.RoleExpression] | None:
    match axiom:
        case m.SubRoleOf(sub, sup) if sup not in (m.TOP_ROLE, m.inverse(m.TOP_ROLE)):
            return terms.steps(sub), sup
        case m.RoleTrait(m.Trait.TRANSITIVE, role):
            return [role, role], role
        case m.RoleTrait(m.Trait.SYMMETRIC, role):
            return [role], m.inverse(role)
    return None


def _mirror(
    path: list[m.RoleExpression], sup: m.RoleExpression
) -> tuple[list[m.RoleExpression], m.RoleExpression]:
    return [m.inverse(role) for role in reversed(path)], m.inverse(sup)


def _reachable(edges: Mapping[K, list[K]], starts: Iterable[K]) -> set[K]:
    return set(reachable(starts, lambda node: edges.get(node, ())))

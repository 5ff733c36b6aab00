"""Rules for class and role expressions, and the conditions under which an axiom fails."""

from itertools import combinations, pairwise

from kb import model
from kb.asp.symbols import Symbols
from kb.model import Argument, Axiom, Expression, Individual, RoleExpression, Trait, extras


class Encoder:
    """Defines a helper predicate for each distinct compound expression, once.

    Attributes:
        rules: The definitions written since the list was last cleared.
    """

    def __init__(self, symbols: Symbols, top: str, universe: int, unique_names: bool) -> None:
        self.rules: list[str] = []
        self._symbols = symbols
        self._top = top
        self._universe = universe
        self._unique_names = unique_names
        self._helpers: dict[model.Node, str] = {model.THING: top}

    def violations(self, axiom: Axiom) -> list[str]:
        """Return rule bodies of which one holds exactly when the axiom does not."""
        member, pair = self.member, self.pair
        match axiom:
            case model.SubClassOf(sub, sup):
                return [f"{member(sub, 'X')}, not {member(sup, 'X')}"]
            case model.EquivalentClasses(classes):
                return [
                    f"{member(sub, 'X')}, not {member(sup, 'X')}"
                    for sub, sup in pairwise((*classes, *classes[:1]))
                ]
            case model.DisjointClasses(classes):
                return [f"{member(a, 'X')}, {member(b, 'X')}" for a, b in combinations(classes, 2)]
            case model.SubRoleOf(narrow, wide):
                return [f"{pair(narrow, 'X', 'Y')}, not {pair(wide, 'X', 'Y')}"]
            case model.DisjointRoles(roles):
                return [
                    f"{pair(r, 'X', 'Y')}, {pair(s, 'X', 'Y')}" for r, s in combinations(roles, 2)
                ]
            case model.Domain(role, domain):
                return [f"{pair(role, 'X', 'Y')}, not {member(domain, 'X')}"]
            case model.Range(role, filler):
                return [f"{pair(role, 'X', 'Y')}, not {member(filler, 'Y')}"]
            case model.RoleTrait(trait, role):
                return [self._trait_violation(trait, role)]
            case model.ClassAssertion(expression, individual):
                return [f"not {member(expression, self._constant(individual))}"]
            case model.RoleAssertion(role, subject, value, negated):
                atom = pair(role, self._constant(subject), self._constant(value))
                return [atom if negated else f"not {atom}"]
            case model.SameIndividuals(individuals):
                constants = map(self._constant, individuals)
                return [self._different(a, b) for a, b in pairwise(constants)]
            case model.DifferentIndividuals(individuals):
                constants = map(self._constant, individuals)
                return [self._same(a, b) for a, b in combinations(constants, 2)]
        raise AssertionError(f"{axiom} should have been refused")

    def member(self, expression: Expression, term: str) -> str:
        """Return the atom which says that `term` is in the class."""
        if expression not in self._helpers:
            if isinstance(expression, model.Class) and expression != model.NOTHING:
                return f"{self._symbols.predicates[expression]}({term})"
            bodies = self._class_bodies(expression)
            name = self._helpers[expression] = f"_c{len(self._helpers)}"
            self.rules += [f"{name}(X) :- {body}." for body in bodies] or [f"#defined {name}/1."]
        return f"{self._helpers[expression]}({term})"

    def pair(self, role: RoleExpression, first: str, second: str) -> str:
        """Return the atom which says that the role relates `first` to `second`."""
        if isinstance(role, model.Inverse):
            return self.pair(role.role, second, first)
        if isinstance(role, model.Role) and role not in (model.TOP_ROLE, model.BOTTOM_ROLE):
            return f"{self._symbols.predicates[role]}({first},{second})"
        if role not in self._helpers:
            # Named before it is defined, because a closure's rules mention it.
            name = self._helpers[role] = f"_r{len(self._helpers)}"
            bodies = self._role_bodies(role)
            self.rules += [f"{name}(X,Y) :- {body}." for body in bodies] or [f"#defined {name}/2."]
        return f"{self._helpers[role]}({first},{second})"

    def _class_bodies(self, expression: Expression) -> list[str]:
        member, pair, element = self.member, self.pair, f"{self._top}(X)"
        match expression:
            case model.NOTHING:
                return []
            case model.Not(operand):
                return [f"{element}, not {member(operand, 'X')}"]
            case model.And(operands):
                return [", ".join(member(operand, "X") for operand in operands) or element]
            case model.Or(operands):
                return [member(operand, "X") for operand in operands]
            case model.OneOf(members):
                return [self._same("X", self._constant(individual)) for individual in members]
            case model.Some(role, filler):
                return [f"{pair(role, 'X', 'Y')}, {member(filler, 'Y')}"]
            case model.All(role, filler):
                return [f"{element}, not {member(model.Some(role, model.Not(filler)), 'X')}"]
            case model.AtLeast(count, role, filler):
                return [f"{element}, {self._count('X', role, filler)} >= {self._bound(count)}"]
            case model.AtMost(count, role, filler):
                return [f"{element}, {self._count('X', role, filler)} <= {self._bound(count)}"]
            case model.HasSelf(role):
                return [pair(role, "X", "X")]
            case extras.Subset(left, right):
                outside = model.Some(extras.RoleAnd((left, extras.RoleNot(right))), model.THING)
                return [f"{element}, not {member(outside, 'X')}"]
            case extras.SameAs(left, right):
                halves = extras.Subset(left, right), extras.Subset(right, left)
                return self._class_bodies(model.And(halves))
            case extras.NotSameAs(left, right):
                return self._class_bodies(model.Not(extras.SameAs(left, right)))
        raise AssertionError(f"{expression} should have been refused")

    def _role_bodies(self, role: RoleExpression) -> list[str]:
        member, pair, elements = self.member, self.pair, f"{self._top}(X), {self._top}(Y)"
        match role:
            case model.BOTTOM_ROLE:
                return []
            case model.TOP_ROLE:
                return [elements]
            case model.Chain(roles):
                head = roles[0] if len(roles) == 2 else model.Chain(roles[:-1])
                return [f"{pair(head, 'X', 'Z')}, {pair(roles[-1], 'Z', 'Y')}"]
            case extras.RoleAnd(roles):
                return [", ".join(pair(part, "X", "Y") for part in roles)]
            case extras.RoleOr(roles):
                return [pair(part, "X", "Y") for part in roles]
            case extras.RoleNot(inner):
                return [f"{elements}, not {pair(inner, 'X', 'Y')}"]
            case extras.Restrict(inner, filler):
                return [f"{pair(inner, 'X', 'Y')}, {member(filler, 'Y')}"]
            case extras.Product(left, right):
                return [f"{member(left, 'X')}, {member(right, 'Y')}"]
            case extras.Closure(step):
                return [pair(step, "X", "Y"), f"{pair(step, 'X', 'Z')}, {pair(role, 'Z', 'Y')}"]
            case extras.SameCount(inner):
                left_count, right_count = (self._count(v, inner, model.THING) for v in "XY")
                return [f"{elements}, N = 0..{self._universe}, {left_count} = N, {right_count} = N"]
        raise AssertionError(f"{role} should have been refused")

    def _trait_violation(self, trait: Trait, role: RoleExpression) -> str:
        pair, element = self.pair, f"{self._top}(X)"
        match trait:
            case Trait.FUNCTIONAL:
                return f"{element}, {self._count('X', role, model.THING)} > 1"
            case Trait.INVERSE_FUNCTIONAL:
                return self._trait_violation(Trait.FUNCTIONAL, model.inverse(role))
            case Trait.TRANSITIVE:
                return f"{pair(role, 'X', 'Y')}, {pair(role, 'Y', 'Z')}, not {pair(role, 'X', 'Z')}"
            case Trait.SYMMETRIC:
                return f"{pair(role, 'X', 'Y')}, not {pair(role, 'Y', 'X')}"
            case Trait.ASYMMETRIC:
                return f"{pair(role, 'X', 'Y')}, {pair(role, 'Y', 'X')}"
            case Trait.REFLEXIVE:
                return f"{element}, not {pair(role, 'X', 'X')}"
            case Trait.IRREFLEXIVE:
                return pair(role, "X", "X")

    def _count(self, term: str, role: RoleExpression, filler: Expression) -> str:
        """An aggregate stands for the paper's n pairwise different variables: n² atoms, not nⁿ."""
        conditions = [self.pair(role, term, "Z")]
        if filler != model.THING:
            conditions.append(self.member(filler, "Z"))
        if not self._unique_names:
            conditions.append("_denotes(Z,Z)")
        return f"#count{{ Z : {', '.join(conditions)} }}"

    def _bound(self, count: int) -> int:
        # Larger counts all mean the same, and would overflow clingo's 32 bits.
        return min(count, self._universe + 1)

    def _constant(self, individual: Argument) -> str:
        assert isinstance(individual, Individual)
        return self._symbols.constants[individual]

    def _same(self, left: str, right: str) -> str:
        return f"{left} = {right}" if self._unique_names else f"_same({left},{right})"

    def _different(self, left: str, right: str) -> str:
        return f"{left} != {right}" if self._unique_names else f"not _same({left},{right})"

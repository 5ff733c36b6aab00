"""The textbook semantics of class and role expressions in one finite interpretation."""

from itertools import chain, combinations, product

from kb import model as m
from kb.model import extras as x


def pairs(role, world):
    everything = set(product(world.universe, repeat=2))
    match role:
        case m.TOP_ROLE:
            return everything
        case m.BOTTOM_ROLE:
            return set()
        case m.Role():
            return set(world.extensions[role])
        case m.Inverse(inner):
            return {(b, a) for a, b in pairs(inner, world)}
        case m.Chain((first, *rest)):
            tail = pairs(rest[0] if len(rest) == 1 else m.Chain(tuple(rest)), world)
            return {(a, d) for a, b in pairs(first, world) for c, d in tail if b == c}
        case x.RoleAnd(roles):
            return set.intersection(*(pairs(r, world) for r in roles))
        case x.RoleOr(roles):
            return set.union(*(pairs(r, world) for r in roles))
        case x.RoleNot(inner):
            return everything - pairs(inner, world)
        case x.Restrict(inner, filler):
            return {(a, b) for a, b in pairs(inner, world) if b in members(filler, world)}
        case x.Product(left, right):
            return set(product(members(left, world), members(right, world)))
        case x.Closure(inner):
            found = pairs(inner, world)
            for _ in world.universe:
                found |= {(a, d) for a, b in found for c, d in found if b == c}
            return found
        case x.SameCount(inner):
            count = {a: len(fillers(inner, a, world)) for a in world.universe}
            return {(a, b) for a, b in everything if count[a] == count[b]}
    raise AssertionError(role)


def fillers(role, element, world):
    return {b for a, b in pairs(role, world) if a == element}


def element_of(individual, world):
    return world.aliases.get(individual.name, individual.name)


def members(expression, world):
    everything = set(world.universe)

    def counting(role, filler, test):
        wanted = members(filler, world)
        return {a for a in everything if test(len(fillers(role, a, world) & wanted))}

    def comparing(left, right, test):
        return {a for a in everything if test(fillers(left, a, world), fillers(right, a, world))}

    match expression:
        case m.THING:
            return everything
        case m.NOTHING:
            return set()
        case m.Class():
            return set(world.extensions[expression])
        case m.Not(inner):
            return everything - members(inner, world)
        case m.And(parts):
            return everything.intersection(*(members(part, world) for part in parts))
        case m.Or(parts):
            return set().union(*(members(part, world) for part in parts))
        case m.OneOf(individuals):
            return {element_of(individual, world) for individual in individuals}
        case m.Some(role, filler):
            return counting(role, filler, lambda n: n > 0)
        case m.All(role, filler):
            return {a for a in everything if fillers(role, a, world) <= members(filler, world)}
        case m.AtLeast(count, role, filler):
            return counting(role, filler, lambda n: n >= count)
        case m.AtMost(count, role, filler):
            return counting(role, filler, lambda n: n <= count)
        case m.HasSelf(role):
            return {a for a, b in pairs(role, world) if a == b}
        case x.Subset(left, right):
            return comparing(left, right, set.issubset)
        case x.SameAs(left, right):
            return comparing(left, right, set.__eq__)
        case x.NotSameAs(left, right):
            return comparing(left, right, set.__ne__)
    raise AssertionError(expression)


def satisfies(world, axiom):
    match axiom:
        case m.SubClassOf(sub, sup):
            return members(sub, world) <= members(sup, world)
        case m.EquivalentClasses(classes):
            return len({frozenset(members(c, world)) for c in classes}) == 1
        case m.DisjointClasses(classes):
            return not any(members(m.And(two), world) for two in combinations(classes, 2))
        case m.SubRoleOf(sub, sup):
            return pairs(sub, world) <= pairs(sup, world)
        case m.DisjointRoles(roles):
            return not any(pairs(x.RoleAnd(two), world) for two in combinations(roles, 2))
        case m.Domain(role, domain):
            return {a for a, _ in pairs(role, world)} <= members(domain, world)
        case m.Range(role, filler):
            return {b for _, b in pairs(role, world)} <= members(filler, world)
        case m.RoleTrait(trait, role):
            return has_trait(trait, pairs(role, world), world.universe)
        case m.ClassAssertion(expression, individual):
            return element_of(individual, world) in members(expression, world)
        case m.RoleAssertion(role, a, b, negated):
            return ((element_of(a, world), element_of(b, world)) in pairs(role, world)) != negated
        case m.SameIndividuals(individuals):
            return len({element_of(i, world) for i in individuals}) == 1
        case m.DifferentIndividuals(individuals):
            return len({element_of(i, world) for i in individuals}) == len(individuals)
    raise AssertionError(axiom)


def has_trait(trait, found, universe):
    converse, loops = {(b, a) for a, b in found}, {(a, a) for a in universe}
    return {
        m.Trait.FUNCTIONAL: len(dict(found)) == len(found),
        m.Trait.INVERSE_FUNCTIONAL: len(dict(converse)) == len(found),
        m.Trait.TRANSITIVE: {(a, d) for a, b in found for c, d in found if b == c} <= found,
        m.Trait.SYMMETRIC: found == converse,
        m.Trait.ASYMMETRIC: not found & converse,
        m.Trait.REFLEXIVE: loops <= found,
        m.Trait.IRREFLEXIVE: not loops & found,
    }[trait]


def subsets(items):
    items = list(items)
    sizes = range(len(items) + 1)
    return [frozenset(s) for s in chain.from_iterable(combinations(items, n) for n in sizes)]

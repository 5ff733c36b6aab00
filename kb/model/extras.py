"""Class and role constructors beyond OWL, which `.dl` files can write.

Answer-set translation gives them all a meaning. Fills, one-of and composition are in
`kb.model` already, as `Some(role, OneOf(...))`, `OneOf` and `Chain`.
"""

import attrs

from kb.model.axioms import Expression, ExtraClass, ExtraRole, RoleExpression


@attrs.frozen
class Subset(ExtraClass):
    """What has each of its `left` fillers as a `right` filler too."""

    left: RoleExpression
    right: RoleExpression


@attrs.frozen
class SameAs(ExtraClass):
    """What has the same set of fillers for both roles."""

    left: RoleExpression
    right: RoleExpression


@attrs.frozen
class NotSameAs(ExtraClass):
    """What has different sets of fillers for the two roles."""

    left: RoleExpression
    right: RoleExpression


@attrs.frozen
class RoleAnd(ExtraRole):
    roles: tuple[RoleExpression, ...]


@attrs.frozen
class RoleOr(ExtraRole):
    roles: tuple[RoleExpression, ...]


@attrs.frozen
class RoleNot(ExtraRole):
    role: RoleExpression


@attrs.frozen
class Restrict(ExtraRole):
    """The pairs of `role` whose second member is in `filler`."""

    role: RoleExpression
    filler: Expression


@attrs.frozen
class Product(ExtraRole):
    """Every pair of a `left` and a `right`."""

    left: Expression
    right: Expression


@attrs.frozen
class Closure(ExtraRole):
    """The transitive closure of a role."""

    role: RoleExpression


@attrs.frozen
class SameCount(ExtraRole):
    """The pairs whose members have equally many `role` fillers."""

    role: RoleExpression


# The word by which a `.dl` file writes each.
WORDS: dict[type, str] = {
    Subset: "subset",
    SameAs: "same_as",
    NotSameAs: "not_same_as",
    RoleAnd: "role_and",
    RoleOr: "role_or",
    RoleNot: "role_not",
    Restrict: "restrict",
    Product: "product",
    Closure: "trans",
    SameCount: "same_count",
}

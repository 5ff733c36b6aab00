"""The definitions of all units: what rules, bounds, refutations and slices mean.

Each public function `f(context, subject, world)` here yields the rules of the unit with the key
`Key(f, subject, world)`. The modules refer to each other, as knowledge does.
"""

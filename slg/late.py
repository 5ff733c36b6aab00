"""The classes of `values.py`, imported on first use: attrs starts more slowly than the engine."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from slg.values import Answer, Compound, Truth, Var
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'slg' has no attribute {name!r}")
        from slg import values

        globals()[name] = getattr(values, name)
        return globals()[name]


__all__ = ["Answer", "Compound", "Truth", "Var"]

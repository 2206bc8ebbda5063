"""Names that load on first use, so that `--help` needs neither pandas nor numba."""

from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_names(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A ``__getattr__`` for a package, given the module that holds each name."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], package), name)

    return load


def imported_names(source: str) -> dict[str, str]:
    """The module of each name that the source imports, so that the list is written only once."""
    import ast

    nodes = ast.walk(ast.parse(source))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    return {alias.name: f".{node.module}" for node in imports for alias in node.names}

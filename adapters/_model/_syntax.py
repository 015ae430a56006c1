"""Names as source code spells them."""

import ast


def dotted(node: ast.AST) -> str:
    """`g.beds` and `g["beds"]` as "g.beds", and `wards[1]`. What that is no such path gives ""."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Attribute):
        step: object = node.attr
    elif isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant):
        step = node.slice.value
    else:
        return ""
    owner = dotted(node.value)
    if owner and type(step) is int:
        return f"{owner}[{step}]"
    return f"{owner}.{step}" if owner and isinstance(step, str) else ""


def paths_read(node: ast.AST) -> frozenset[str]:
    """Every path whose value this code takes, and the start of each."""
    loaded = (part for part in ast.walk(node) if isinstance(getattr(part, "ctx", None), ast.Load))
    return frozenset(filter(None, map(dotted, loaded)))

"""Imports point one way, as the table in docs/architecture.md shows."""

import ast

from helpers import ROOT

LEVELS = [
    {"typing", "_warnings", "_moved", "_compiled", "__version__"},
    {"_core"},
    {"comparisons", "nn"},
    {"_aligners"},
    {"_analysis"},
    {"io"},
    {"datasets"},
    {"experiments", "report", "transforms"},
    {"cli"},
]
LEVEL = {name: number for number, names in enumerate(LEVELS) for name in names}


def imported(node):
    """The parts of idp_torch that a module imports when it runs."""
    if isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from (alias.name.split(".") for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


def test_imports_point_one_way():
    package, steps = ROOT / "idp_torch", set()
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        part = path.relative_to(package).parts[0].removesuffix(".py")
        for top, other, *_ in (x for x in imported(ast.parse(path.read_text("utf-8"))) if x[1:]):
            assert top != "idp_baselines", path
            steps |= {(part, other)} if top == "idp_torch" and other != part else set()
    assert ("cli", "io") in steps
    assert [(one, other) for one, other in steps if LEVEL[one] <= LEVEL[other]] == []


def test_a_round_names_no_kind_of_evidence():
    source = (ROOT / "idp_torch" / "_aligners" / "soft" / "iteration.py").read_text("utf-8")
    assert {x[4] for x in imported(ast.parse(source)) if "evidence" in x} == {"protocol"}

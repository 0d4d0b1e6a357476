"""Imports point one way, as the table in docs/architecture.md shows."""

import ast
from collections import Counter

import networkx as nx
from helpers import ROOT

LEVELS = [
    {"typing", "_warnings", "_moved", "_compiled", "__version__"},
    {"_runtime"},
    {"_sparse", "_tables"},
    {"_graph", "_parallel"},
    {"_aligners", "nn"},
    {"_linkage"},
    {"comparisons", "_analysis"},
    {"io"},
    {"datasets"},
    {"experiments", "report", "transforms"},
    {"cli"},
]
PACKAGE = ROOT / "idp_torch"
PUBLIC_CLASS = "idp_torch._aligners.soft.soft_idp"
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


def imports():
    """For each module, all that it imports, also inside its functions."""
    paths = {
        ".".join(x.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): x
        for x in PACKAGE.rglob("*.py")
    }
    names = {
        name: map(".".join, imported(ast.parse(x.read_text("utf-8")))) for name, x in paths.items()
    }
    return {
        name: {x if x in paths or "." not in x else x.rpartition(".")[0] for x in found}
        for name, found in names.items()
    }


def test_imports_point_one_way():
    steps = {
        (name.split(".")[1], other.split(".")[1])
        for name, others in imports().items()
        for other in others
        if "." in name and other.startswith("idp_torch.") and name != PUBLIC_CLASS
    }
    assert ("cli", "io") in steps and not any("idp_baselines" in x for x in imports().values())
    assert [(a, b) for a, b in steps if a != b and LEVEL[a] <= LEVEL[b]] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = nx.DiGraph(imports())
    assert graph.has_edge(PUBLIC_CLASS, "idp_torch._linkage.node_columns")
    assert [x for x in nx.strongly_connected_components(graph) if len(x) > 1] == []


def test_the_aligner_can_be_read_without_the_linker():
    inner = {k: x for k, x in imports().items() if ".soft." in k and k != PUBLIC_CLASS}
    foreign = "pandas", "idp_torch._linkage", "idp_torch.comparisons"
    assert len(inner) > 30 and not [
        x for each in inner.values() for x in each if x.startswith(foreign)
    ]
    for name in "iteration", "pipeline", "start.choice", "decoding", "checks.symmetry":
        kinds = {x for x in inner[f"idp_torch._aligners.soft.{name}"] if ".evidence" in x}
        assert kinds <= {"idp_torch._aligners.soft.evidence.protocol"}


def test_no_two_classes_share_a_name():
    trees = (ast.parse(x.read_text("utf-8")) for x in PACKAGE.rglob("*.py"))
    names = Counter(x.name for tree in trees for x in tree.body if isinstance(x, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_code_that_runs_on_ranks_caches_without_a_lock():
    folders = "_parallel", "_aligners/soft", "_linkage"
    locking = [
        path.name
        for folder in folders
        for path in (PACKAGE / folder).rglob("*.py")
        if ["functools", "cached_property"] in imported(ast.parse(path.read_text("utf-8")))
    ]
    assert locking == []

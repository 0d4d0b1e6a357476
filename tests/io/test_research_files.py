"""Files as papers and graph libraries ship them: each is read right, or refused with its flag."""

import json
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from idp_torch import AmbiguousInputWarning
from idp_torch.io import read_layer, read_pairs, read_scores

GRAPH = nx.gnm_random_graph(20, 45, seed=1)
EDGES = list(GRAPH.edges)
MATRIX = nx.to_scipy_sparse_array(GRAPH)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(name, *rows):
    lines = (x if isinstance(x, str) else " ".join(map(str, x)) for x in rows)
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def edges_of(layer, first=0):
    return {
        frozenset(int(layer.labels[x]) - first for x in arc) for arc in layer.edge_index.T.tolist()
    }


def node_link():
    ids = np.random.default_rng(0).permutation(20).tolist()
    links = [{"source": ids.index(a), "target": ids.index(b)} for a, b in EDGES]
    return [json.dumps({"nodes": [{"id": str(x)} for x in ids], "links": links})]


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("a.graph", ["% mesh", "20 45", *([x + 1 for x in GRAPH[n]] for n in GRAPH)], 1),
        ("a.txt", ["20 45 011", *([7, *(f"{x + 1} 3" for x in GRAPH[n])] for n in GRAPH)], 1),
        ("a.lgl", [row for a, b in EDGES for row in (f"# {a}", f"{b} 2")], 0),
        ("a.txt", [row for n in GRAPH for row in (f"# {n}", *map(str, GRAPH[n]))], 0),
        ("a.graph", ["t # 0", *(("v", n, 6) for n in GRAPH), *(("e", *x, 1) for x in EDGES)], 0),
        ("a.txt", ["! by a script", "! 7 occurs\t5%", *(f"{a}\t{b}" for a, b in EDGES)], 0),
        ("a.json", node_link(), 0),
    ],
)
def test_forms_of_edges(name, rows, first):
    assert edges_of(read_layer(file(name, *rows)), first) == set(map(frozenset, EDGES))


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("a.txt", [nx.to_graph6_bytes(GRAPH, header=False).decode().strip()], "graph6"),
        ("a.metis", ["20 45", "2 3", "1"], "METIS"),
        ("a.txt", ["t # 0", "v 0 1", "t # 1", "v 0 1"], "second graph"),
        ("a.csv", ["target,weight", *(f"n{a},{b}.5" for a, b in EDGES)], "--columns"),
        (
            "a.csv",
            ["who,name,phone1,phone2,town", *(f"a{n},N{n},0{n},1{n},T" for n in GRAPH)],
            "--node-table",
        ),
    ],
)
def test_what_is_no_edge_list_is_refused(name, rows, cause):
    with pytest.raises(ValueError, match=cause):
        read_layer(file(name, *rows))


def test_two_kinds_of_node_stay_apart():
    rows = [(player, 1 + (player * step) % 7) for player in range(1, 41) for step in (1, 3)]
    named = file("a.txt", "player_id club_id", *rows)
    assert read_layer(named).num_nodes == read_layer(file("b", "% bip", *rows)).num_nodes == 47
    assert {"3", "club_id:3"} <= set(read_layer(named).labels)
    assert read_layer(named, format="edge-list").num_nodes == 40
    assert read_layer(file("c.txt", *rows), format="bipartite").num_nodes == 47
    assert read_layer(file("d.txt", "user_id friend_id", *rows)).num_nodes == 40


def test_features_beside_the_graph():
    x = np.random.default_rng(0).random((20, 5))
    parts = {"adj": MATRIX, "attr": sparse.csr_array(x)}
    names = "data", "indices", "indptr", "shape"
    np.savez(
        "a.npz", **{f"{k}_{name}": getattr(m, name) for k, m in parts.items() for name in names}
    )
    layer = read_layer("a.npz", node_table="a.npz")
    assert edges_of(layer) == set(map(frozenset, EDGES)) and (layer.nodes["x"].toarray() == x).all()
    scipy.io.savemat("a.mat", {"left": MATRIX, "ours": x, "theirs": x[:9]})
    assert (read_layer("a.mat", node_table="a.mat").nodes["x"] == x).all()
    scipy.io.savemat("a.mat", {"left": MATRIX, "ours": x, "theirs": -x})
    with pytest.raises(ValueError, match="--node-matrix"):
        read_layer("a.mat", node_table="a.mat")
    assert (read_layer("a.mat", node_table="a.mat", node_matrix="theirs").nodes["x"] == -x).all()


def test_one_matrix_of_features_for_both_layers():
    np.save("x.npy", x := np.arange(80.0).reshape(40, 2))
    edges = file("b.txt", *((a + 20, b + 20) for a, b in EDGES))
    with pytest.warns(AmbiguousInputWarning, match="--node-format lines"):
        assert (read_layer(edges, node_table="x.npy").nodes["x"] == x[20:]).all()
    assert read_layer(edges, node_table="x.npy", node_format="lines").num_nodes == 40


def test_tables_of_features():
    edges, x = file("a.txt", *EDGES), np.random.default_rng(0).integers(0, 2, (21, 8)).tolist()
    counted = read_layer(edges, node_table=file("n", "20 8", *([n, *x[n]] for n in GRAPH)))
    assert counted.num_nodes == 20 and counted.nodes["column 2"].tolist() == [y[0] for y in x[:20]]
    rows = (f"{n}\t{','.join(map(str, x[n]))}\t{n % 3}" for n in GRAPH)
    in_cells = read_layer(edges, node_table=file("n", "node_id\tfeature\tlabel", *rows))
    assert in_cells.nodes["feature"].tolist() == x[:20]
    assert read_layer(edges, node_table=file("n", *x)).nodes["column 1"].tolist() == [
        y[0] for y in x
    ]
    file("n", *((n, feature) for n in GRAPH for feature in (n % 2, 5)))
    with pytest.raises(ValueError, match="--node-format triples"):
        read_layer(edges, node_table="n")
    assert read_layer(edges, node_table="n", node_format="triples").nodes["features"][3] == "1; 5"


def test_truth_as_a_matrix_or_with_minus_one():
    expected, matrix = [("0", "2"), ("1", "0"), ("3", "1")], np.eye(5)[[2, 0, 4, 1], :4]
    np.save("t.npy", matrix)
    np.savetxt("t.txt", matrix)
    sparse.save_npz("t.npz", sparse.csr_array(matrix))
    for name in "t.npy", "t.txt", "t.npz", file("t.csv", "0,2", "1,0", "2,-1", "3,1"):
        assert read_pairs(name) == expected


def test_graded_verdicts_groups_and_counted_scores():
    graded = file(
        "v.csv", "id_l,id_r,clerical_match_score", "a,b,1.0", "c,d,0.0", "e,f,0.2", "g,h,1"
    )
    with pytest.warns(AmbiguousInputWarning, match="neither yes nor no"):
        assert read_pairs(graded) == [("a", "b"), ("g", "h")]
    groups = file(
        "g",
        "1 90 fly 1.0 F1",
        "1 90 fly 0.4 F2",
        "1 90 worm 1.0 W1",
        "2 80 fly 1.0 F3",
        "2 80 worm 1.0 W2",
    )
    assert read_pairs(groups) == [("F1", "W1"), ("F3", "W2")]
    scores = read_scores(file("s", "20 20 45", *((a, b, 0.5) for a, b in EDGES)))
    assert scores["score"].tolist() == [0.5] * 45


@pytest.mark.slow
def test_the_collection_of_misread_files(shared):
    command = [sys.executable, "-B", shared / "misread" / "check.py"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert {line.split()[0] for line in lines} == {"right"}

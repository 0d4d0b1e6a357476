"""Named data sets. Every download here is from a server on loopback."""

import gzip
import hashlib
import http.server
import re
import socket
import threading

import numpy as np
import pytest
from helpers import run

from idp_torch import IDP, evaluate
from idp_torch.datasets import DatasetUnavailable, load_network, load_pair
from idp_torch.datasets._catalogue import NETWORKS, PAIRS, File, NamedNetwork, Pair

TRIPLES, REFERENCES = b"1\t9\t2\n2\t9\t3\n3\t8\t1\n", b"1\t1\n2\t2\n3\t3\n"
TRIANGLE = gzip.compress(b"1 2\n2 3\n3 1\n")


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr("idp_torch.datasets._download._PAUSES", (0, 0))


@pytest.fixture
def server(monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            body = server.files[self.path]
            server.requests += 1
            self.send_response(server.faults.pop() if server.faults else 200)
            self.send_header("Content-Length", str(len(body) + server.missing))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    server.files = {
        "/toy/g.gz": TRIANGLE,
        "/toy/a": TRIPLES,
        "/toy/b": TRIPLES,
        "/toy/r": REFERENCES,
    }
    server.url, server.requests, server.missing = f"http://127.0.0.1:{server.server_port}", 0, 0
    files = [
        File(path[1:], server.url + path, hashlib.sha256(body).hexdigest())
        for path, body in server.files.items()
    ]
    server.faults = []
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setitem(NETWORKS, "toy", NamedNetwork(files[0]._replace(sha256=None), 3, 3, ""))
    monkeypatch.setitem(PAIRS, "toy", Pair(tuple(files[1:]), (3, 3), 3, "", "triples"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_download_is_cached(server, tmp_path):
    for _ in range(2):
        assert load_network("toy", tmp_path).num_edges == 3
        problem = load_pair("toy", tmp_path, p=0.34, mirror=server.url)
        assert (problem.seeds.shape[1], problem.truth.shape[1]) == (1, 2)
    assert server.requests == 4


@pytest.mark.parametrize(
    ("load", "files", "missing"),
    [
        (load_network, {"/toy/g.gz": TRIANGLE[:-9]}, 0),
        (load_network, {"/toy/g.gz": gzip.compress(b"1 2\n2 3\n")}, 0),
        (load_network, {}, 5),
        (load_pair, {"/toy/a": TRIPLES[:-3]}, 0),
        (load_pair, {"/toy/a": TRIPLES.replace(b"8", b"7")}, 0),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, load, files, missing):
    server.files |= files
    server.missing = missing
    with pytest.raises(DatasetUnavailable, match="could not download"):
        load("toy", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_changed_cache_is_refused(server, tmp_path):
    load_pair("toy", tmp_path)
    (tmp_path / "toy" / "r").write_text("1 2\n")
    with pytest.raises(DatasetUnavailable, match="cut off or changed"):
        load_pair("toy", tmp_path)


def test_a_cut_off_cache_without_a_checksum_is_refused_alike(server, tmp_path):
    load_network("toy", tmp_path)
    (tmp_path / "toy" / "g.gz").write_bytes(TRIANGLE[:-9])
    with pytest.raises(DatasetUnavailable, match="cut off or changed; delete it"):
        load_network("toy", tmp_path)


def test_passing_faults_are_tried_again_and_a_refusal_is_not(server, tmp_path):
    server.faults = [403]
    with pytest.raises(DatasetUnavailable, match=r"refuses scripts.*save it as .*g\.gz"):
        load_network("toy", tmp_path)
    server.faults = [503, 429]
    assert load_network("toy", tmp_path).num_edges == 3 and server.requests == 4


def test_permutations_may_be_int32_as_on_windows(server, tmp_path):
    class Narrow(np.random.Generator):
        def permutation(self, x):
            return super().permutation(x).astype(np.int32)

    narrow, usual = (
        load_pair("toy", tmp_path, random_state=kind(np.random.PCG64(0)))
        for kind in (Narrow, np.random.Generator)
    )
    assert narrow.truth.equal(usual.truth) and narrow.source.labels == usual.source.labels
    assert sorted(narrow.source.edges["relation"].astype(int)) == [8, 9, 9]


def test_offline_it_says_which_file_to_put_where(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for options in (
            {"mirror": f"http://127.0.0.1:{silent.getsockname()[1]}"},
            {"download": False},
        ):
            with pytest.raises(DatasetUnavailable) as error:
                load_network("wiki-vote", tmp_path, **options)
            assert f"wiki-Vote.txt.gz and save it as {tmp_path}/wiki-vote/wiki-Vote.txt.gz" in str(
                error.value
            )


@pytest.mark.parametrize("name", NETWORKS)
def test_the_papers_networks(shared, name):
    layer = load_network(name, shared / "originals", download=False)
    comment, *lines = (shared / "networks" / f"{name}.edges").read_text().splitlines()
    assert (layer.num_nodes, layer.num_edges) == (int(comment.split()[1]), len(lines))


@pytest.mark.parametrize(
    ("name", "sizes", "columns", "recall"),
    [
        ("foursquare-twitter", (5313, 5120, 1609), [], 0.15),
        ("acm-dblp", (9872, 9916, 6325), ["x"], 0.55),
        ("douban", (3906, 1118, 1118), ["x"], 0.45),
        ("phone-email", (1000, 1003, 1000), [], 0.12),
        ("dbp15k-zh-en", (19388, 19572, 15000), ["relation"], 0.53),
    ],
)
def test_the_real_pairs(shared, name, sizes, columns, recall):
    """Loading checks each file against the catalogue's hash. The sizes are the published ones."""
    problem = load_pair(name, shared / "originals", download=False)
    known = problem.seeds.shape[1] + problem.truth.shape[1]
    assert (problem.source.num_nodes, problem.target.num_nodes, known) == sizes
    assert (*PAIRS[name].num_nodes, PAIRS[name].num_pairs) == sizes
    assert [x for x in (*problem.target.nodes, *problem.target.edges) if x != "weight"] == columns
    assert (problem.truth[0] == problem.truth[1]).sum() < 10
    assert evaluate(run(IDP(), problem), problem.truth).recall == pytest.approx(recall, abs=0.04)
    if columns == ["x"]:  # in these two, partners have the same features
        gap = (
            problem.source.nodes["x"][problem.truth[0].numpy()]
            - problem.target.nodes["x"][problem.truth[1].numpy()]
        )
        assert abs(gap).sum() == 0


@pytest.mark.parametrize(
    ("name", "column", "edges"),
    [("abt-buy", "description", 0), ("anatomy", "label", 3444), ("napabench-cg", None, 11987)],
)
def test_the_pairs_that_need_no_seeds(shared, name, column, edges):
    problem = load_pair(name, shared / "originals", p=0, download=False)
    assert (problem.source.num_nodes, problem.target.num_nodes) == PAIRS[name].num_nodes
    assert (problem.seeds.shape[1], problem.truth.shape[1]) == (0, PAIRS[name].num_pairs)
    assert column in (problem.source.nodes or [None])
    assert problem.source.num_edges == pytest.approx(edges, rel=0.01)


def test_every_address_is_of_its_file_and_none_on_github_can_move():
    files = [x.file for x in NETWORKS.values()] + [file for x in PAIRS.values() for file in x.files]
    for file in files:
        assert file.url.endswith("/" + file.path.rpartition("/")[2])
        if "github" in file.url:
            assert re.fullmatch("[0-9a-f]{40}", file.url.split("/")[5]) and len(file.sha256) == 64

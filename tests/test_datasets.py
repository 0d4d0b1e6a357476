"""Named data sets. Every download here is from a server on loopback."""

import gzip
import hashlib
import http.server
import socket
import threading

import pytest
from helpers import run

from idp_torch import IDP, evaluate
from idp_torch.datasets import DatasetUnavailable, load_network, load_pair
from idp_torch.datasets._catalogue import NETWORKS, PAIRS, File, Network, Pair

TRIPLES, REFERENCES = b"1\t9\t2\n2\t9\t3\n3\t8\t1\n", b"1\t1\n2\t2\n3\t3\n"
TRIANGLE = gzip.compress(b"1 2\n2 3\n3 1\n")


@pytest.fixture
def server(monkeypatch):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            body = server.files[self.path]
            server.requests += 1
            self.send_response(200)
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
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setitem(NETWORKS, "toy", Network(files[0]._replace(sha256=None), 3, 3, ""))
    monkeypatch.setitem(PAIRS, "toy", Pair(tuple(files[1:]), (3, 3), 3, ""))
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
    ("name", "recall"),
    [
        ("foursquare-twitter", 0.15),
        ("acm-dblp", 0.55),
        ("douban", 0.45),
        ("phone-email", 0.12),
        ("dbp15k-zh-en", 0.53),
    ],
)
def test_the_real_pairs(shared, name, recall):
    problem = load_pair(name, shared / "originals", download=False)
    assert (problem.source.num_nodes, problem.target.num_nodes) == PAIRS[name].num_nodes
    assert problem.seeds.shape[1] + problem.truth.shape[1] == PAIRS[name].num_pairs
    assert (problem.truth[0] == problem.truth[1]).sum() < 10
    assert evaluate(run(IDP(), problem), problem.truth).recall == pytest.approx(recall, abs=0.04)


def test_the_catalogue_agrees_with_the_manifest(shared):
    rows = [
        line.split("\t")
        for line in (shared / "originals" / "MANIFEST.tsv").read_text().splitlines()
    ]
    expected = {
        row[0]: ("https://raw.githubusercontent.com/" + "/".join(row[1:4]), row[5]) for row in rows
    }
    for pair in PAIRS.values():
        assert [(file.url, file.sha256) for file in pair.files] == [
            expected[file.path] for file in pair.files
        ]

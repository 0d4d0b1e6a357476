"""`align` with columns, without seeds, and with a person's decisions."""

import io
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import several_layers

from idp_torch import SoftIDP
from idp_torch.datasets._demo.files import as_csv_files, save
from idp_torch.datasets._people import two_platforms
from idp_torch.io import read_layer, read_pairs

LAYERS = "a.csv", "b.csv"
SEEDED = *LAYERS, "--seeds", "seeds.csv"
TABLES = "--node-table", "a_nodes.csv", "--node-table", "b_nodes.csv"


@pytest.fixture(autouse=True)
def people(tmp_path):
    save(as_csv_files(two_platforms(400)), tmp_path)


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


def pairs(frame):
    return list(zip(frame["source"], frame["target"], strict=True))


def test_plain_commands_run_idp_and_point_on(cli):
    _, out, err = cli("align", *SEEDED)
    assert "confidence" not in table(out) and err.count("--method soft-idp") == 1
    assert "soft-idp" not in cli("align", *SEEDED, "--method", "idp")[2]


@pytest.mark.parametrize(
    "options", [("--min-confidence", 0.9), ("--top-k", 2), ("--use", "label"), TABLES]
)
def test_what_only_soft_idp_can_serve_picks_it(cli, options):
    code, out, err = cli("align", *SEEDED, *options)
    assert code == 0 and "confidence" in table(out) and f"soft-idp, which {options[0]} needs" in err


def test_node_tables_need_no_seeds_and_the_summary_says_what_happened(cli):
    code, out, err = cli("align", *LAYERS, *TABLES, "--show", "name,born", "--unmatched", "u.csv")
    found, truth = table(out), set(read_pairs("truth.csv") + read_pairs("seeds.csv"))
    assert code == 0 and len(truth.intersection(pairs(found))) > 0.85 * len(truth)
    assert "pairs picked out by name" in err and "town used as" in err
    nodes = pd.read_csv("a_nodes.csv", dtype=str).set_index("id")
    for name in "name", "born":
        assert (
            found[f"source_{name}"].fillna("").tolist()
            == nodes[name][found["source"]].fillna("").tolist()
        )
    left = pd.read_csv("u.csv", dtype=str).query("side == 'source'")
    assert set(left["id"]) == set(nodes.index) - set(found["source"])
    assert left["name"].fillna("").tolist() == nodes["name"][left["id"]].fillna("").tolist()


def test_shown_columns_are_as_safe_as_ids(cli):
    nodes = pd.read_csv("a_nodes.csv").assign(note="=HYPERLINK(1)")
    nodes.to_csv("a_nodes.csv", index=False)
    assert set(table(cli("align", *SEEDED, *TABLES, "--show", "note")[1])["source_note"]) == {
        "'=HYPERLINK(1)"
    }
    assert "no node column 'nose'" in cli("align", *SEEDED, *TABLES, "--show", "nose")[2]


def test_inspect_names_the_columns_and_the_flag(cli):
    out = " ".join(cli("inspect", *LAYERS, *TABLES)[1].split())
    assert "used name: text town:" in out and "born: numbers" in out and "--use text:name," in out


def test_holdout_reports_and_still_uses_every_seed(cli):
    _, out, err = cli("align", *SEEDED, *TABLES, "--holdout", 0.25)
    assert out == cli("align", *SEEDED, *TABLES)[1]
    assert (
        f"of {len(read_pairs('seeds.csv')) // 4} hidden seeds" in err
        and "too few seeds to tell" in err
    )


def test_a_partial_truth_is_called_partial(cli, write):
    some = write("".join(f"{a},{b}\n" for a, b in read_pairs("truth.csv")[:20]))
    assert "If it is partial they may be right" in cli("align", *SEEDED, "--truth", some)[2]


@pytest.mark.parametrize(
    ("header", "separator", "encoding"),
    [
        ("source,target,decision", ",", "utf-8"),
        ("Source;Target;DECISION", ";", "utf-8-sig"),
        ("source\ttarget\tdecision", "\t", "utf-16"),
    ],
)
def test_decisions(cli, write, header, separator, encoding):
    first, second, third, *_ = pairs(table(cli("align", *SEEDED, "--method", "soft-idp")[1]))
    odd, seed = (first[0], second[1]), read_pairs("seeds.csv")[0]
    rows = [(*odd, "YES"), (*third, "No"), (*seed, "no"), (*second, "Unsure")]
    text = "\r\n".join([header, *map(separator.join, rows)]) + "\r\n"
    code, _, err = cli("align", *SEEDED, "--decisions", write(text.encode(encoding)), "-o", "o.csv")
    found = pd.read_csv("o.csv")
    assert code == 0 and "1 yes, 2 no" in err and not {third, seed} & set(pairs(found))
    assert found.dropna(subset="decision").to_numpy().tolist() == [[*odd, 1, 0, 1, "yes"]]
    assert read_pairs("o.csv") == pairs(found)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a1,b1,yes\na1,b1,no", "both yes and no"),
        ("a1,b1,yes\na2,b2,perhaps", "line 3"),
    ],
)
def test_bad_decisions(cli, write, rows, message):
    path = write(f"source,target,decision\n{rows}\n")
    code, _, err = cli("align", *SEEDED, *TABLES, "--decisions", path)
    assert code == 2 and message in err


def test_an_output_that_is_held_open_costs_no_result(cli, monkeypatch):
    replace = Path.replace

    def locked(self, target):
        if target.name == "o.csv":
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    code, _, err = cli("align", *SEEDED, "-o", "o.csv", "--unmatched", "u.csv")
    assert code == 2 and "the result is in o-2.csv" in err and Path("u.csv").exists()
    assert Path("o-2.csv").read_text() == cli("align", *SEEDED)[1]


@pytest.mark.parametrize(
    ("place", "error"),
    [
        ("idp_torch.io._formats.unpack", MemoryError()),
        (
            "idp_torch._aligners.idp.idp.Changeover",
            RuntimeError("DefaultCPUAllocator: can't allocate memory"),
        ),
    ],
)
def test_running_out_of_memory_is_one_line(cli, monkeypatch, place, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(place, fail)
    code, _, err = cli("align", *SEEDED)
    assert code == 2 and "out of memory" in err.splitlines()[-1]


def test_a_missing_input_is_reported_before_torch_loads():
    program = "import sys; sys.modules['torch'] = None; import idp_torch.cli as c; c.main()"
    done = subprocess.run([sys.executable, "-c", program, "align", "no", "no"], capture_output=True)
    assert done.returncode == 2 and b"no: No such file" in done.stderr


@pytest.fixture
def multiplex(write):
    """Three layers as one file, in which a person has one id."""
    layers, people = several_layers(count=3)
    lines, seeds = ["layer,source,target"], ["home,work,club"]
    for name, layer, nodes in zip(["home", "work", "club"], layers, people, strict=True):
        person = {node: f"p{n}" for n, node in enumerate(nodes.tolist())}
        rows = [f"{person[u]},{person[v]}" for u, v in layer.edge_index.T.tolist()]
        lines += [f"{name},{row}" for row in rows]
        write("\n".join(rows + list(person.values())) + "\n", f"{name}.csv")
    for n, nodes in enumerate(people.T[:90].tolist()):
        linked = (x >= 0 and bool(y.degree[x]) for x, y in zip(nodes, layers, strict=True))
        seeds.append(",".join(f"p{n}" * is_linked for is_linked in linked))
    return write("\n".join(lines) + "\n", "all.csv"), write("\n".join(seeds) + "\n", "known.csv")


def test_two_layers_of_a_multiplex_file(cli, write, multiplex):
    seeds = write("".join(f"p{n},p{n}\n" for n in range(90)))
    out = cli(
        "align",
        multiplex[0],
        multiplex[0],
        "--layer",
        "home",
        "--layer",
        "club",
        "--seeds",
        seeds,
        "--min-confidence",
        0.9,
    )[1]
    assert len(table(out)) > 100 and (table(out)["source"] == table(out)["target"]).mean() > 0.97


@pytest.mark.parametrize("files", [["all.csv"], ["work.csv", "home.csv", "club.csv"]])
def test_align_many(cli, multiplex, files):
    code, out, err = cli("align-many", *files, "--seeds", multiplex[1], "--jobs", 1)
    groups = table(out)
    assert code == 0 and set(groups) == {"home", "work", "club", "confidence"}, err
    agree = groups.drop(columns="confidence").nunique(axis=1) == 1
    assert len(groups) > 200 and agree.mean() > 0.97


def test_align_many_gives_the_line_of_a_bad_seed(cli, write, multiplex):
    seeds = write("home,work,club\np100,p100,\nnobody,p101,p101\n")
    code, _, err = cli("align-many", multiplex[0], "--seeds", seeds)
    assert code == 2 and "line 3 (row 2): home has no node 'nobody'" in err


def test_compare_takes_columns_and_a_seed_rate_of_0(cli):
    options = "--methods", "soft-idp", "--seed-rates", 0, "--repeats", 1
    assert cli("compare", *LAYERS, "--truth", "truth.csv", *TABLES, *options)[0] == 0
    run = pd.read_csv("results/runs.csv").squeeze()
    assert run["num_seeds"] == 0 and run["f1"] > 0.85 and "use='all'" in run["settings"]


def test_two_tables_without_edges_give_a_merged_table(cli):
    code, out, err = cli("align", *TABLES, "--seeds", "seeds.csv", "--merged", "m.csv")
    merged = pd.read_csv("m.csv")
    assert (code, out) == (0, "") and "conserved" not in err
    for side, name in ("source", "a_nodes.csv"), ("target", "b_nodes.csv"):
        assert sorted(merged[side].dropna()) == sorted(pd.read_csv(name)["id"])
    assert set(pairs(merged.query("status == 'seed'"))) == set(read_pairs("seeds.csv"))
    assert "--node-table A --node-table B" in cli("align", "a.csv")[2]


def test_the_advice_of_inspect_can_be_pasted(cli):
    pd.read_csv("b_nodes.csv").rename(columns={"name": "Holder's name, full"}).to_csv(
        "b_nodes.csv", index=False
    )
    advice = shlex.split(
        cli("inspect", *LAYERS, *TABLES)[1].partition("to state this")[2].split("\n")[0]
    )
    assert "name=Holder's name, full used as text" in cli("align", *LAYERS, *TABLES, *advice)[2]


def test_the_noes_among_the_seeds_are_rejected(cli):
    first = pairs(table(cli("align", *SEEDED, *TABLES)[1]))[0]
    seeds = pd.read_csv("seeds.csv").assign(gold=1)
    seeds.loc[len(seeds)] = *first, 0
    seeds.to_csv("seeds.csv", index=False)
    assert first not in pairs(table(cli("align", *SEEDED, *TABLES)[1]))


def test_a_second_yes_marks_a_duplicate(cli, write):
    (a, b), (_, other) = read_pairs("truth.csv")[:2]
    path = write(f"source,target,decision\n{a},{b},yes\n{a},{other},yes\n")
    code, out, err = cli("align", *SEEDED, "--decisions", path, "--report", "r.html")
    assert code == 0 and (a, b) in pairs(table(out)) and (a, other) not in pairs(table(out))
    assert "1 likely in the target" in err
    assert f"<td>{b}</td><td>{other}</td>" in Path("r.html").read_text("utf-8")


def test_holdout_checks_the_run_with_its_decisions_and_scores(cli, monkeypatch):
    truth, calls, forward = pd.read_csv("truth.csv"), [], SoftIDP.forward
    ours, theirs = (read_layer(f"{x}.csv").labels for x in "ab")
    linked = truth[truth["source"].isin(ours) & truth["target"].isin(theirs)]
    linked[:40].assign(decision="yes").to_csv("d.csv", index=False)
    truth.assign(score=range(len(truth))).to_csv("s.csv", index=False)

    def counted(self, source, target, seeds, *, rejected, scores):
        calls.append((seeds.shape[1], list(scores)))
        return forward(self, source, target, seeds, rejected=rejected, scores=scores)

    monkeypatch.setattr(SoftIDP, "forward", counted)
    assert (
        cli("align", *SEEDED, "--decisions", "d.csv", "--scores", "s.csv", "--holdout", 0.2)[0] == 0
    )
    known = len(read_pairs("seeds.csv")) + 40
    assert calls == [(x, ["scores"]) for x in (known, *[known - known // 5] * 2)]

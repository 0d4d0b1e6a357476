import io
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import easy_problem, pair_set, run

from idp_torch import IDP, evaluate
from idp_torch.datasets import corrupt_seeds, load_case, ring, self_match
from idp_torch.datasets._cases import save_case

COMMAND = [sys.executable, "-m", "idp_torch.cli"]


def arguments(problem, folder):
    a, b, seeds, _ = save_case(problem, folder)
    return [a, b, "--seeds", seeds]


@pytest.fixture
def files(tmp_path):
    return arguments(easy_problem(), tmp_path / "case")


def test_align_gives_the_librarys_pairs(cli, files):
    code, out, err = cli("align", *files, "--delta", 0.5, "--truth", "case/test.pairs")
    problem = load_case("case")
    expected = run(IDP(0.5), problem)
    table = pd.read_csv(io.StringIO(out), dtype=str)
    assert code == 0 and list(table) == ["source", "target", "score", "round"]
    assert list(zip(table["source"], table["target"], strict=True)) == expected.labelled_pairs()
    assert list(map(float, table["score"])) == expected.score.tolist()
    assert f"F1 {evaluate(expected, problem.truth).f1:.3f}" in err and "warning" not in err


def test_soft_idp_adds_confidences_and_runners_up(cli, files):
    code, out, err = cli(
        "align",
        *files,
        "--method",
        "soft-idp",
        "--min-confidence",
        0.9,
        "--top-k",
        2,
        "-o",
        "o.tsv",
    )
    table = pd.read_csv("o.tsv", sep="\t")
    assert (code, out) == (0, "") and list(table)[3:] == [
        "round",
        "confidence",
        "target_2",
        "score_2",
    ]
    assert table["confidence"].min() >= 0.9
    assert f"about {table['confidence'].sum():.0f} are expected to be right" in err


def test_the_demo_prints_a_command_that_repeats_it(cli):
    code, out, err = cli("demo", "--nodes", 800)
    first = Path("demo/pairs.csv").read_text()
    Path("demo/pairs.csv").unlink()
    assert code == 0 and float(re.search(r"recall ([\d.]+)", err)[1]) > 0.9
    assert cli(*shlex.split(out.splitlines()[-1])[1:])[0] == 0
    assert Path("demo/pairs.csv").read_text() == first
    assert float(re.search(r"accuracy: .*F1 ([\d.]+)", err)[1]) > 0.9
    people = Path("demo/people/pairs.csv").read_text()
    Path("demo/report.html").unlink()
    assert cli(*shlex.split(out.splitlines()[-3])[1:])[0] == 0 and Path("demo/report.html").exists()
    assert Path("demo/people/pairs.csv").read_text() == people
    Path("demo/people/a.csv").write_text("mine")
    assert cli("demo")[0] == 2 and Path("demo/people/a.csv").read_text() == "mine"
    Path("demo/people/a.csv").unlink()
    Path("demo/a.edges").write_text("mine")
    assert cli("demo")[0] == 2 and Path("demo/a.edges").read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "idp", "--min-confidence", 0.9], "gives no confidences"),
        (["--method", "magic"], "no method 'magic'"),
        (["--method", "ns", "--delta", 0.5], "no setting delta"),
        (["--method", "ns", "--top-k", 3], "no setting top_k"),
        (["--delta", 7], "from 0 to 1"),
        (["--device", "cuda:99"], "not available"),
        (["-o", "case/a.edges"], "would overwrite"),
        (["-o", "absent/o.csv"], "cannot be written"),
        (["-o", "case"], "is a folder"),
        (["-o", "o.xls"], "cannot write .xls"),
        (["-o", "o.csv", "--report", "o.csv"], "would overwrite"),
        (["--truth", "absent"], "No such file"),
        (["--columns", "1,5"], "no column number 5"),
    ],
)
def test_errors_are_one_line(cli, files, options, message):
    code, out, err = cli("align", *files, *options)
    assert (code, out) == (2, "") and message in err.splitlines()[-1] and err.count("error:") == 1


def test_options_for_each_network_and_unknown_seeds(cli, write):
    a, b = write("x r y\ny r z\nz r w\n", "a"), write("1;2\n2;3\n3;4\n", "b")
    code, out, err = cli(
        "align", a, b, "--seeds", write("x,1\nw,9\n"), "--columns", "1,3", "--columns", "1,2"
    )
    assert code == 0 and [line[:3] for line in out.split()[1:]] == ["y,2", "z,3"]
    assert "warning: seeds: 1 of 2 pairs" in err


def test_inspect_counts_and_names_wrong_seeds(cli, write, tmp_path):
    a, b = write("from,to,w\n1,2,5\n2,1,5\n3,3,5\n2,3,5\n8,9,5\n", "a"), write("1 2\n1 3\n", "b")
    out = " ".join(cli("inspect", a, b, "--seeds", write("1 1\n2 2\n3 3\n"))[1].split())
    for fact in [
        "edge columns w: 5 values",
        "1 self-loops, 1 repeated",
        "2 in the source, 2 in the target, 1 in both",
        "60.0% have a path",
        "too few",
    ]:
        assert fact in out

    clean = self_match(ring(800, 30), 0.8, 0.15)
    assert "Nothing looks wrong" in cli("inspect", *arguments(clean, tmp_path))[1]
    spoilt = corrupt_seeds(clean, 0.1)
    named = re.findall(r"(\d+) = (\d+)", cli("inspect", *arguments(spoilt, tmp_path))[1])
    assert len(named) > 4 and {(int(a), int(b)) for a, b in named} <= pair_set(
        spoilt.seeds
    ) - pair_set(clean.seeds)
    assert "wrong as a whole" in cli("inspect", *arguments(corrupt_seeds(clean, 1), tmp_path))[1]


def test_explain(cli, write):
    path = write("a b\nb c\n")
    _, out, _ = cli("explain", path, path, "--seeds", write("a a\n", "s"), "--node", "b")
    assert "b is matched to b (score 2.88539, round 1)" in out and "2.8854  a = a  (seed)" in out


@pytest.mark.parametrize(
    "data",
    [
        ["case"],
        [
            "case/a.edges",
            "case/b.edges",
            "--seeds",
            "case/seeds.pairs",
            "--truth",
            "case/test.pairs",
        ],
    ],
)
def test_compare(cli, files, data):
    code, out, _ = cli(
        "compare",
        *data,
        "--methods",
        "idp,ns",
        "--seed-rates",
        "given,0.3",
        "--repeats",
        2,
        "--jobs",
        1,
    )
    runs, problem = pd.read_csv("results/runs.csv"), load_case("case")
    expected = evaluate(run(IDP(), problem), problem.truth).f1
    assert code == 0 and len(runs) == 6 and runs["f1"][0] == pytest.approx(expected)
    assert re.search(rf"given +idp +1 .* {expected:.3f} +[-\d]", out)
    assert Path("results/comparison.png").read_bytes().startswith(b"\x89PNG")


def test_a_method_from_another_package(cli, files, tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(
        "from idp_torch import IDP\ndef Mine():\n    return IDP(0.25)\n"
    )
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[idp_torch.aligners]\nmine = mine:Mine\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert cli("compare", "case/a.edges", "--methods", "mine", "--repeats", 1, "--jobs", 1)[0] == 0
    assert pd.read_csv("results/runs.csv")["settings"].str.startswith("IDP(delta=0.25").all()


def test_datasets_are_listed_with_their_credit(cli):
    out = cli("datasets")[1]
    assert out.count("to fetch") == 16 and "Sun, Hu and Li 2017" in out
    assert "Douban.mat and save it as" in cli("compare", "douban", "--no-download")[2]


@pytest.mark.parametrize(
    ("program", "absent"),
    [
        (
            "import idp_torch.cli as c, contextlib\nwith contextlib.suppress(SystemExit): "
            "c.main(['align', '--help'])",
            ["torch", "numpy"],
        ),
        (
            "from idp_torch import *",
            ["torch_geometric", "pandas", "matplotlib", "sklearn", "numba"],
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(program, absent):
    check = f"\nimport sys; print([name for name in {absent} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program + check], text=True).endswith(
        "[]\n"
    )


def test_a_closed_pipe_gives_no_traceback(files):
    with subprocess.Popen(
        [*COMMAND, "align", *files], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert all(line.startswith(b"note:") for line in process.stderr)
    assert process.returncode != 0


def test_ctrl_c_gives_no_traceback(tmp_path):
    problem = easy_problem(3000)
    files = arguments(problem, tmp_path)
    files[0].write_text("source target\n" + files[0].read_text())
    command = [*COMMAND, "align", *files, "--method", "ione", "-o", tmp_path / "o.csv"]

    def allow_interrupts():  # a shell ignores them in background jobs
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=allow_interrupts
    ) as process:
        assert "header" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert all(line.startswith("note:") for line in process.stderr if line.strip())
    assert process.returncode == 130 and not (tmp_path / "o.csv").exists()


def test_ids_survive_a_narrow_code_page(cli, write, monkeypatch):
    network, seeds = (
        write("ann,bob\nbob,李\n李,ann\n", "a.csv"),
        write("ann,ann\nbob,bob\n", "s.csv"),
    )
    monkeypatch.setattr(sys, "stdout", stdout := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert cli("explain", network, network, "--seeds", seeds, "--node", "李")[0] == 0
    assert stdout.buffer.getvalue().startswith(rb"\u674e is matched to \u674e")

import numpy as np
import pytest

from idp_torch import Layer
from idp_torch.io import read_pairs, read_scores

LAYERS = tuple(Layer([[], []], labels=[f"{x}{n}" for n in range(40)]) for x in "ab")
RIGHT = [("a1", "b1"), ("a2", "b2")]


def judged(heading, yes, no):
    return f"left_id,right_id,{heading}\na1,b1,{yes}\na3,b4,{no}\na2,b2,{yes}\n"


@pytest.mark.parametrize(
    "verdicts",
    [
        ("gold", 1, 0),
        ("is_duplicate", True, False),
        ("label", 1, -1),
        ("Match Status", "Y", "N"),
        ("remark", "match", "non-match"),
    ],
)
def test_only_the_yeses_are_pairs(write, verdicts):
    assert read_pairs(write(judged(*verdicts))) == RIGHT


def test_a_flag_that_may_be_no_verdict_is_asked_about(write):
    path = write(judged("train", 1, 0))
    with pytest.raises(
        ValueError, match="--pair-verdict 3 if it does, or else --pair-verdict none"
    ):
        read_pairs(path)
    assert read_pairs(path, verdict="train") == RIGHT and len(read_pairs(path, verdict="none")) == 3
    assert read_pairs(write("a1,b1,1\na1,b4,0\na2,b2,1\n")) == RIGHT  # a1 has one partner


def test_our_own_pairs_read_whole_with_their_blank_decisions(write):
    assert read_pairs(write("source,target,score,decision\na1,b1,1.0,yes\na2,b2,0.7,\n")) == RIGHT


def test_candidates_whose_ids_repeat(write):
    rows = [f"{9 * n + 100},a{n % 3},b{n // 3},x{n},y{n},{int(n in (4, 8))}\n" for n in range(12)]
    path = write("_id,ltable_id,rtable_id,ltable_name,rtable_name,label\n" + "".join(rows))
    assert read_pairs(path) == read_pairs(path, layers=LAYERS) == RIGHT


def test_sssom_gives_its_equivalences_in_the_layers_own_ids(write, caplog):
    caplog.set_level("INFO", "idp_torch")
    layers = [Layer([[], []], labels=[f"<http://{x}.org/{n}>" for n in range(5)]) for x in "ab"]
    rows = [
        "subject_id predicate_id object_id predicate_modifier",
        "A:1 skos:exactMatch B:1",
        "B:2 owl:equivalentClass A:2",
        "A:3 skos:exactMatch B:3 Not",
        "A:4 rdfs:subClassOf B:4",
    ]
    header = '# curie_map:\n#   A: http://a.org/\n#   B: "http://b.org/"\n'
    assert read_pairs(write(header + "\n".join(rows).replace(" ", "\t") + "\n"), layers=layers) == [
        (f"<http://a.org/{n}>", f"<http://b.org/{n}>") for n in (1, 2)
    ]
    assert "1 rdfs:subClassOf" in caplog.text


def test_the_alignment_format(write):
    cell = '<map><Cell><entity1 r:resource="u:a{0}"/><entity2 r:resource="u:b{0}"/>{1}</Cell></map>'
    cells = [cell.format(n, f"<relation>{x}</relation>") for n, x in enumerate(["=", "&lt;", "="])]
    document = (
        '<r:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment#" '
        f'xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Alignment>{"".join(cells)}'
        "</Alignment></r:RDF>"
    )
    assert read_pairs(write(document)) == [("<u:a0>", "<u:b0>"), ("<u:a2>", "<u:b2>")]


def test_ids_that_lost_their_zeros(write):
    layers = [Layer([[], []], labels=["007", "010", "5", "05"])] * 2
    assert read_pairs(write("source,target\n7,10\n5,05\n"), layers=layers) == [
        ("007", "010"),
        ("5", "05"),
    ]


BLAST = "{}\t{}\t91.5\t120\t3\t0\t1\t120\t5\t124\t2e-50\t{}\n"


@pytest.mark.parametrize(
    "text",
    [
        "a1 b1 88.5\na2 b2 41\n",
        "query;hit;similarity\na1;b1;88,5\na2;b2;41\n",
        "rank,score,source,target\n1,88.5,a1,b1\n2,41,a2,b2\n",
        BLAST.format("a1", "b1", 88.5) + BLAST.format("a2", "b2", 41),
        "# BLASTP\n"
        + BLAST.format("sp|a1|X", "b1", 88.5)
        + BLAST.format("a1", "a2", 9)
        + "# 1 hit\n"
        + BLAST.format("a2", "b2", 41),
    ],
)
def test_scores(write, text):
    assert read_scores(write(text), layers=LAYERS).to_numpy().tolist() == [
        ["a1", "b1", 88.5],
        ["a2", "b2", 41],
    ]


def test_missing_and_unclear_scores(write):
    np.testing.assert_equal(
        read_scores(write("a1,b1,3\na2,b2,NA\na3,b3,\n"))["score"].tolist(), [3, np.nan, np.nan]
    )
    with pytest.raises(ValueError, match="line 3: the score 'high'"):
        read_scores(write("a1,b1,3\na2,b2,4\na3,b3,high\n"))
    path = write("a1,b1,1e-9,50\na2,b2,1e-3,20\n")
    with pytest.raises(ValueError, match="--score-columns"):
        read_scores(path)
    assert read_scores(path, columns=[0, 1, 3])["score"].tolist() == [50, 20]


def test_an_odd_first_score_makes_no_second_header(write):
    header, rest = "source,target,score\n", "a2,b2,2\na3,b3,3\na4,b4,4\na5,b5,5\n"
    wide = read_scores(write(f"{header}a1,b1,\uff11.\uff15\n{rest}"))
    assert wide["score"].tolist() == [1.5, 2, 3, 4, 5]
    with pytest.raises(ValueError, match="line 2: the score 'about 1'"):
        read_scores(write(f"{header}a1,b1,about 1\n{rest}"))
    assert len(read_scores(write(f"{header}text,text,bits\n{rest}"))) == 4

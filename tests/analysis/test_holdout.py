import pytest
import torch
from helpers import easy_problem

from idp_torch import IDP, Alignment, Multiplex, SoftIDP
from idp_torch._analysis.holdout import Holdout, hold_out
from idp_torch.datasets import resplit

PROBLEM = resplit(easy_problem(600), 0.5)


def test_a_sound_run_gets_its_seeds_back_and_leaves_partnerless_nodes_alone():
    result = hold_out(SoftIDP(), PROBLEM, 0.2)
    assert result.hidden == result.partnerless == PROBLEM.seeds.shape[1] // 5
    assert result.right > 0.9 * result.hidden and result.wrong == 0 and result.mismatched <= 1
    assert "caution" not in result.facts()


def test_partnerless_nodes_show_what_hidden_seeds_cannot():
    result = hold_out(IDP(), PROBLEM, 0.2)  # which never declines a node
    assert result.right > 0.9 * result.hidden and result.mismatched > 0.7 * result.partnerless


def test_wrong_matches_are_counted():
    def at_random(source, target, seeds):
        problem = Multiplex(source, target, seeds)
        rest = [
            torch.tensor(sorted(set(range(x.num_nodes)) - set(nodes.tolist())))
            for x, nodes in zip((source, target), seeds, strict=True)
        ]
        pairs = torch.stack([nodes[: min(map(len, rest))] for nodes in rest])
        return Alignment(multiplex=problem, pairs=pairs, score=torch.ones(pairs.shape[1]))

    result = hold_out(at_random, PROBLEM, 0.2)
    assert result.right <= 2 and result.right + result.wrong == result.hidden


def test_intervals_are_wilsons_and_few_seeds_are_called_few():
    facts = Holdout(12, 8, 2, 12, 0, True).facts()
    assert "80% (95% interval 49% to 94%)" in facts["held out"]
    assert "0% (95% interval 0% to 24%)" in facts["no partner"] and "too few" in facts["caution"]
    with pytest.raises(ValueError, match="between 0 and 1"):
        hold_out(IDP(), PROBLEM, 20)

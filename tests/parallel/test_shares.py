"""Tables shared out among ranks, against the whole tables. Each rank is a thread here."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import torch
import torch.distributed as dist
from helpers import edges, pair_set, typed_problem

from idp_torch import Multiplex, SoftIDP
from idp_torch._aligners.soft import settings
from idp_torch._parallel.ranks import Ranks
from idp_torch._parallel.shares import Share, ends_of
from idp_torch._sparse.entries import Entries
from idp_torch.datasets import ring, self_match
from idp_torch.datasets._people import two_platforms

CPU = torch.device("cpu")


def on_ranks(size, program):
    """Each rank's result of `program(group)`."""
    store = dist.HashStore()

    def serve(rank):
        options = dist.ProcessGroupGloo._Options()
        options._devices = [dist.ProcessGroupGloo.create_device(hostname="127.0.0.1")]
        options._timeout = timedelta(seconds=60)
        torch.set_num_threads(1)
        return program(dist.ProcessGroupGloo(store, rank, size, options))

    with ThreadPoolExecutor(size) as pool:
        return list(pool.map(serve, range(size)))


def random_pairs(shape, count):
    generator = torch.Generator().manual_seed(0)
    cells = torch.randperm(shape[0] * shape[1], generator=generator)[:count].sort().values
    return Entries(cells // shape[1], cells % shape[1], torch.rand(count, generator=generator))


@pytest.mark.parametrize("size", [1, 2, 5])
@pytest.mark.parametrize(("shape", "count"), [((40, 30), 90), ((2, 3), 4), ((6, 6), 0)])
def test_sums_and_rows_are_those_of_the_whole_table(size, shape, count):
    pairs = random_pairs(shape, count)
    dense = pairs.to_sparse(shape).to_dense()

    def program(group):
        ranks = Ranks(group)
        shares, own = [Share.of_nodes(x, CPU, ranks) for x in shape], ranks.own_entries(pairs)
        for side, ends in enumerate(ends_of(*shares, own.row, own.col)):
            share, nodes = shares[side], own[side]
            table = torch.arange(2.0 * shape[side]).view(-1, 2)
            assert share.whole(share.of(table)).equal(table)
            assert ends.at_pairs(ends.of(table)).equal(table[nodes])
            assert ends.at_pairs(ends.fetch(share.of(table))).equal(table[nodes])
            assert ends.at_pairs(ends.max(own.value)).equal(dense.amax(1 - side)[nodes])
            sums = ends.sum(own.value)
            assert ends.at_pairs(sums).allclose(dense.sum(1 - side)[nodes])
            assert ends.total(sums) == pytest.approx(float(dense.sum()))
        assert all(x.equal(y) for x, y in zip(ranks.gather_entries(own), pairs, strict=True))
        return own.size

    assert sum(on_ranks(size, program)) == count


def test_a_vast_claim_does_not_hide_the_others():
    """Odds of 1e30 are usual, and a total less one's own part would lose all the rest."""

    def program(group):
        ranks = Ranks(group)
        shares = [Share.of_nodes(x, CPU, ranks) for x in (50, 1)]
        row = shares[0].of(torch.arange(50))[:1]
        _, column = ends_of(*shares, row, torch.zeros_like(row))
        return float(column.sum_of_others(torch.tensor([[2.0, 1e30, 3.0][ranks.rank]])))

    assert on_ranks(3, program) == pytest.approx([1e30, 5, 1e30])


def assert_as_alone(size, problem, **given):
    alone = SoftIDP(**given)(problem)
    first, *others = on_ranks(size, lambda group: SoftIDP(process_group=group, **given)(problem))
    assert len(pair_set(first.pairs) ^ pair_set(alone.pairs)) <= 0.005 * len(alone)
    assert float(first.confidence.sum()) == pytest.approx(float(alone.confidence.sum()), rel=2e-3)
    assert first.doubtful_seeds.equal(alone.doubtful_seeds)
    assert all(x.pairs.equal(first.pairs) and x.confidence.equal(first.confidence) for x in others)
    return alone


@pytest.mark.parametrize("engine", ["torch", "compiled"])
@pytest.mark.parametrize(
    ("problem", "use"),
    [
        (self_match(ring(600, 14), 0.7, 0.1), ()),
        (typed_problem(), "all"),
        (two_platforms(300), "all"),
    ],
    ids=["bare", "edge types", "columns"],
)
def test_a_large_run_on_three_ranks_gives_the_pairs_of_one(problem, use, engine, monkeypatch):
    monkeypatch.setattr(settings, "LARGE", 100)
    monkeypatch.setattr(settings, "CASCADE_FROM", 1000)
    assert len(assert_as_alone(3, problem, use=use, engine=engine)) > 100


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_some_ranks_may_have_no_node_at_all(engine):
    layer = edges((0, 1), (1, 2), (2, 0), (2, 3))
    problem = Multiplex(layer, layer, [(0, 0), (1, 1)])
    assert pair_set(assert_as_alone(6, problem, engine=engine).pairs) == {(2, 2), (3, 3)}

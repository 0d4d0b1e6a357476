import numpy as np
import pytest
import torch

from idp_torch._sparse.entries import Entries, Lists, product_blocks
from idp_torch._sparse.hashing import KeySet, mix, representatives
from idp_torch._sparse.selection import TieOrder, greedy_matching, rank_in_rows


def test_mix_is_splitmix64():
    def splitmix(value, salt):
        z = (value + (salt + 1) * 0xD1342543DE82EF95) * 0x9E3779B97F4A7C15 % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    assert [x % 2**64 for x in mix(torch.arange(50), 7).tolist()] == [
        splitmix(x, 7) for x in range(50)
    ]


@pytest.mark.parametrize("spread", [10, 10**5, 2**62])
def test_hash_tables_agree_with_numpy(spread):
    rng = np.random.default_rng(0)
    keys = rng.choice(rng.integers(spread, size=60_000), 100_000)
    found = representatives(torch.from_numpy(keys)).numpy()
    assert (keys[found] == keys).all() and len(set(found)) == len(set(keys))
    members = np.unique(keys[::3])
    contained = KeySet(torch.from_numpy(members)).contains(torch.from_numpy(keys))
    assert (contained.numpy() == np.isin(keys, members)).all()


@pytest.mark.parametrize("block_size", [1, 50, 10**6])
@pytest.mark.parametrize("stride", [1, 10**6])
def test_product_equals_the_dense_one(block_size, stride):
    rng = np.random.default_rng(1)
    left = torch.from_numpy(rng.integers(1, 9, (30, 20)) * (rng.random((30, 20)) < 0.3)).double()
    right = torch.from_numpy(rng.random((20, 25)) < 0.3).double()
    (row, inner), (owner, col) = left.nonzero().T, right.nonzero().T
    lists = Lists.from_sorted(owner, col * stride, 20).select(inner)
    total = torch.zeros(30, 25).double()
    for block in product_blocks(row.contiguous(), left[row, inner], lists, 25 * stride, block_size):
        i, j, value = block.keep(block.value)
        total[i, j // stride] = value
    assert total.equal(left @ right)


def test_greedy_matching_and_ranks_follow_the_values():
    values = torch.from_numpy(np.random.default_rng(2).normal(size=(12, 9))).float()
    row, col = torch.ones(12, 9).nonzero().T
    entries, expected = Entries(row, col, values.flatten()), {}
    for cell in values.flatten().argsort(descending=True).tolist():
        if cell // 9 not in expected and cell % 9 not in expected.values():
            expected[cell // 9] = cell % 9
    chosen = greedy_matching(entries, TieOrder(torch.arange(12), torch.arange(9)))
    assert chosen.pairs.T.tolist() == list(map(list, expected.items()))
    assert rank_in_rows(entries).view(12, 9).equal((-values).argsort(1).argsort(1))


@pytest.mark.parametrize("block_size", [7, 10**6])
def test_lists_pack_and_sum_as_python_does(block_size, monkeypatch):
    monkeypatch.setattr("idp_torch._sparse.entries.BLOCK_SIZE", block_size)
    rng = np.random.default_rng(3)
    owner, items = (torch.from_numpy(rng.integers(x, size=200)) for x in (90, 30))
    rows, values = torch.from_numpy(rng.permutation(90)[:50]), mix(torch.arange(30))
    expected = [items[owner == row].tolist() for row in rows]
    packed = Lists.from_unsorted(owner, items, 90).select(rows).packed()
    assert [x.tolist() for x in packed.items.split(packed.length.tolist())] == expected
    assert [x % 2**64 for x in packed.total_of(values).tolist()] == [
        sum(values[x].tolist()) % 2**64 for x in expected
    ]

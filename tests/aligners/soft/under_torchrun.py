"""Every rank aligns together and alone, and compares. `test_cluster.py` starts it."""

import pytest
import torch
import torch.distributed as dist

from idp_torch import Multiplex, SoftIDP
from idp_torch._aligners.soft import settings
from idp_torch.datasets import ring, self_match


def check(problem, **given):
    together, alone = (SoftIDP(process_group=x, **given)(problem) for x in (dist.group.WORLD, None))
    ours, theirs = (set(x.labelled_pairs()) for x in (together, alone))
    assert len(ours) > 100 and len(ours ^ theirs) <= 0.005 * len(ours)
    results = [None] * dist.get_world_size()
    dist.all_gather_object(results, together.confidence)
    assert all(x.equal(together.confidence) for x in results)


if __name__ == "__main__":
    dist.init_process_group("gloo")
    torch.set_num_threads(1)
    problem = self_match(ring(2500, 14), 0.7, 0.1)
    check(self_match(ring(300, 14), 0.9, 0), engine="torch")
    # As a large problem runs: through the cascade, and without its hopeless candidates.
    settings.LARGE, settings.CASCADE_FROM = 1000, 5000
    check(problem, engine="compiled")
    other = Multiplex(problem.source, problem.target, problem.seeds[:, dist.get_rank() :])
    with pytest.raises(ValueError, match="every rank must make the same call"):
        SoftIDP(process_group=dist.group.WORLD)(other)
    print("agrees")
    dist.destroy_process_group()

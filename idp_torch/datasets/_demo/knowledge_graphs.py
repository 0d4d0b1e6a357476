"""Two generated knowledge graphs, which name their relations in different languages."""

import numpy as np
import pandas as pd

from idp_torch.datasets._demo.files import Files, as_text
from idp_torch.datasets._graphs import RandomState, as_generator, ring

_RELATIONS = {
    "en": ["knows", "cites", "funds", "leads"],
    "de": ["kennt", "zitiert", "zahlt", "leitet"],
}
_FACTS_KEPT, _SEED_RATE = 0.7, 0.04


def files(size: int, random_state: RandomState = 0) -> Files:
    rng = as_generator(random_state)
    head, tail = ring(size, 5, random_state=rng).edge_index.numpy()
    relation = rng.integers(4, size=len(head))
    links = pd.DataFrame({x: [f"{x}:{n}" for n in rng.permutation(size)] for x in _RELATIONS})
    tables, in_both = {}, np.ones(size, dtype=bool)
    for language, words in _RELATIONS.items():
        ids = links[language].to_numpy()
        facts = pd.DataFrame(zip(ids[head], np.take(words, relation), ids[tail], strict=True))
        tables[language] = facts.sample(frac=_FACTS_KEPT, random_state=rng)
        in_both &= links[language].isin(tables[language].to_numpy().ravel()).to_numpy()
    links = links[in_both].sample(frac=1, random_state=rng)
    count = round(_SEED_RATE * size)
    tables |= {"train": links[:count], "test": links[count:]}
    return {f"{name}.tsv": as_text(table, "\t", header=False) for name, table in tables.items()}

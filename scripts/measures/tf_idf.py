"""The plain baseline for columns: each source node's nearest target by the cosine of TF-IDF."""

import numpy as np
import torch
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.metrics import pairwise_distances_argmin

from idp_torch import Layer, Multiplex
from idp_torch._graph.multiplex import free_nodes
from idp_torch._tables.content.columns import texts_of


def nearest_neighbours(problem: Multiplex) -> torch.Tensor:
    """Over the features `x`, or else over runs of three letters in all of a node's values."""
    source, target = problem.source, problem.target
    if "x" in source.nodes:
        features = sparse.vstack([sparse.csr_array(x.nodes["x"]) for x in (source, target)])
        vectors = TfidfTransformer().fit_transform(features)
    else:
        vectoriser = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3))
        vectors = vectoriser.fit_transform([*_records(source), *_records(target)])
    ours, theirs = (np.flatnonzero(x.numpy()) for x in free_nodes(problem, problem.seeds))
    nearest = pairwise_distances_argmin(
        vectors[ours], vectors[source.num_nodes + theirs], metric="cosine"
    )
    return torch.from_numpy(np.stack([ours, theirs[nearest]]))


def _records(layer: Layer) -> list[str]:
    columns = map(texts_of, layer.nodes.values())
    return [" ".join(filter(None, values)) for values in zip(*columns, strict=True)]

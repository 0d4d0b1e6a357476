"""The protein networks of two generated species, and the hits of BLAST between them."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from idp_torch.datasets._demo.files import Files, as_text
from idp_torch.datasets._graphs import RandomState, as_generator, ring

_FAMILY_SIZE, _KEPT, _EDGES_KEPT, _COPIED, _INHERITED = 3, 0.85, 0.7, 0.2, 0.3
_HITS_FOUND = 0.9


class _Species(NamedTuple):
    graph: nx.Graph
    proteins: pd.DataFrame  # id, gene, family, and whether it is a later copy of the gene


def files(size: int, random_state: RandomState = 0) -> Files:
    rng = as_generator(random_state)
    ancestor = nx.Graph(ring(size, 9, random_state=rng).edge_index.T.tolist())
    family = rng.integers(size // _FAMILY_SIZE, size=size)
    yeast, fly = (_descend(ancestor, family, prefix, rng) for prefix in ("YP", "FP"))
    hits = yeast.proteins.merge(fly.proteins, on="family")
    same_gene = hits["gene_x"] == hits["gene_y"]
    is_ortholog = same_gene & ~hits["is_copy_x"] & ~hits["is_copy_y"]
    identity = 45 + 12 * same_gene + 5 * is_ortholog + rng.normal(0, 8, len(hits))
    length = rng.integers(120, 700, size)[hits["family"]]
    blast = _as_blast(hits[["id_x", "id_y"]], identity.clip(20, 99), length)
    truth = hits.loc[is_ortholog, ["id_x", "id_y"]].set_axis(["source", "target"], axis=1)
    return {
        "yeast.sif": _as_sif(yeast.graph),
        "fly.sif": _as_sif(fly.graph),
        "blast.tsv": as_text(blast[rng.random(len(blast)) < _HITS_FOUND], "\t", header=False),
        "orthologs.tsv": as_text(truth, "\t"),
    }


def _descend(
    ancestor: nx.Graph, family: np.ndarray, prefix: str, rng: np.random.Generator
) -> _Species:
    """Genes are lost, and others copied. A copy inherits some of its gene's interactions."""
    genes = [gene for gene in sorted(ancestor) if rng.random() < _KEPT]
    edges = ancestor.subgraph(genes).edges
    graph = nx.Graph([edge for edge in sorted(edges) if rng.random() < _EDGES_KEPT])
    genes = sorted(graph)
    copied = [gene for gene in genes if rng.random() < _COPIED]
    for gene in copied:
        near = [other for other in graph[gene] if rng.random() < _INHERITED]
        graph.add_edges_from((~gene, other) for other in [*near, int(rng.choice(genes))])
    nodes = np.array([*genes, *(~gene for gene in copied)])
    ids = [f"{prefix}{n:04}" for n in rng.permutation(len(nodes))]
    gene = np.maximum(nodes, ~nodes)
    proteins = pd.DataFrame({"id": ids, "gene": gene, "family": family[gene], "is_copy": nodes < 0})
    graph = nx.relabel_nodes(graph, dict(zip(nodes.tolist(), ids, strict=True)))
    return _Species(graph, proteins.sort_values("id"))


def _as_sif(graph: nx.Graph) -> bytes:
    return "".join(f"{a}\tpp\t{b}\n" for a, b in sorted(graph.edges)).encode()


def _as_blast(ids: pd.DataFrame, identity: pd.Series, length: np.ndarray) -> pd.DataFrame:
    """The twelve columns of `-outfmt 6`."""
    bits = identity / 100 * length
    return ids.assign(
        pident=identity.round(1),
        length=length,
        mismatch=(length - bits).astype(int),
        gapopen=0,
        qstart=1,
        qend=length,
        sstart=1,
        send=length,
        evalue=[f"{1e8 * 2.0**-x:.0e}" for x in bits],
        bitscore=bits.round(1),
    )

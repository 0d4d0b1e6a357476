"""From whatever users hold to a `Layer`, with the columns that it has."""

import re
import sys
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.frames import is_frame
from idp_torch._graph.layer import Layer
from idp_torch._runtime.messages import note
from idp_torch._tables.content.columns import Columns, as_column, is_sparse, take_rows

_BOOKKEEPING = "batch", "ptr", "n_id", "e_id", "input_id", "adj_t"
_NO_COLUMN = re.compile(r".*mask|(train|val|valid|test)_y|.*(edge|label|train|val|test)_index.*")


def as_layer(graph: Any, name: str = "a layer") -> Layer:
    """A `Layer`, PyG data, `edge_index`, sparse matrix, networkx graph or DataFrame."""
    if isinstance(graph, Layer):
        return graph
    if is_frame(graph):
        return Layer.from_frames(graph)
    if _is_instance(graph, "networkx", "Graph"):
        return _from_networkx(graph)
    if is_pyg(graph, "Data"):
        return _from_pyg(graph, name)
    if is_pyg(graph, "TemporalData"):
        events = {name: x for name, x in graph.to_dict().items() if name not in ("src", "dst")}
        columns = pyg_columns(events, -1, graph.num_events)["edges"]
        return Layer(torch.stack([graph.src, graph.dst]), events.get("num_nodes"), edges=columns)
    if is_pyg(graph, "HeteroData"):
        if len(graph.node_types) != 1:
            raise ValueError(
                f"{name} has the node types {graph.node_types}; pass one of them, as "
                "data.node_type_subgraph([name]), or all of them, as data.to_homogeneous()"
            )
        return from_node_type(graph, graph.node_types[0])
    if is_sparse(graph):
        size, entries = _square_size(graph.shape, name), graph.tocoo()
        kept = entries.data != 0
        arcs = np.stack([entries.row[kept], entries.col[kept]])
        return Layer(arcs, size, edges=_lazy({"weight": entries.data[kept]}))
    if isinstance(graph, Tensor) and graph.layout != torch.strided:
        size, entries = _square_size(graph.shape, name), graph.detach().to_sparse_coo().coalesce()
        kept = entries.values() != 0
        weights = _lazy({"weight": entries.values()[kept]})
        return Layer(entries.indices()[:, kept], size, edges=weights)
    if isinstance(graph, Tensor | np.ndarray):
        if graph.ndim == 2 and graph.shape[0] == graph.shape[1] > 2:
            raise ValueError(f"{name} looks like a dense adjacency matrix; make it sparse first")
        return Layer(graph, _stated_size(graph))
    raise ValueError(
        f"{name} must be a Layer, a PyG Data, an edge_index, a sparse matrix, a networkx graph "
        f"or a DataFrame of edges, not {type(graph).__name__}; idp_torch.io.read_layer reads files"
    )


def pyg_columns(attributes: dict[str, Any], num_nodes: int, num_arcs: int) -> dict[str, Columns]:
    """The attributes that have a row for each node or each arc, as `nodes` and `edges`."""
    found: dict[str, dict[str, Any]] = {"nodes": {}, "edges": {}}
    for key, value in attributes.items():
        if key in _BOOKKEEPING or _NO_COLUMN.fullmatch(key):
            continue
        shape = (len(value),) if isinstance(value, list | tuple) else getattr(value, "shape", ())
        if shape[:1] == (num_nodes,) and not key.startswith("edge"):
            found["nodes"][key] = value
        elif key.startswith("edge_label"):
            continue
        elif shape[:1] == (num_arcs,):
            found["edges"][key] = value
        elif "adj_t" in attributes and key.startswith("edge") and 0 < num_arcs < sum(shape[:1]):
            found["edges"][key] = _where_certain(key, value, num_arcs)
    return {level: _lazy(columns) for level, columns in found.items()}


def _where_certain(name: str, values: Any, num_arcs: int) -> Any:
    """ToSparseTensor makes parallel arcs one, and does not say which. Their attributes stay apart.

    With d rows too many, arc k has one of the rows k to k + d, so it is known if those are equal.
    """
    column = as_column(values)
    changes = np.append(0, (column[1:] != column[:-1]).reshape(len(column) - 1, -1).any(1).cumsum())
    is_certain = changes[:num_arcs] == changes[len(column) - num_arcs :]
    note(
        f"{name} has {len(column):,} rows for {num_arcs:,} arcs, so it is missing for "
        f"{(~is_certain).sum():,} of them; pass the edge_index from before ToSparseTensor"
    )
    return take_rows(column, np.where(is_certain, np.arange(num_arcs), -1))


def from_node_type(data: Any, node_type: str, least_nodes: int = 0) -> Layer:
    """The nodes of one type of a `HeteroData`. Their edge types become the column `edge_type`."""
    kinds = [kind for kind in data.edge_types if kind[0] == kind[2] == node_type]
    if not kinds:
        raise ValueError(f"no edge type joins {node_type!r} nodes to each other")
    nodes = data[node_type] if node_type in data.node_types else None
    parts = [_from_edge_store(data[kind], repr(kind)) for kind in kinds]
    if nodes is not None and nodes.can_infer_num_nodes:
        size = nodes.num_nodes
    else:
        size = max(least_nodes, *(part.num_nodes for part in parts))
    counts = [part.edge_index.shape[1] for part in parts]

    def joined(name: str) -> Any:
        columns = (x.edges.get(name, [None] * n) for x, n in zip(parts, counts, strict=True))
        return as_column(chain.from_iterable(columns))

    edges = {name: partial(joined, name) for part in parts for name in part.edges}
    if len(kinds) > 1:
        edges["edge_type"] = partial(np.repeat, as_column([kind[1] for kind in kinds]), counts)
    return Layer(
        torch.cat([part.edge_index for part in parts], dim=1),
        size,
        nodes=pyg_columns(dict(nodes.items()) if nodes else {}, size, -1)["nodes"],
        edges=Columns(edges),
    )


def arcs_of(store: Any, name: str) -> Layer:
    """The arcs of a PyG store, be they an `edge_index` or the `adj_t` of `ToSparseTensor`."""
    if store.get("edge_index") is not None:
        return as_layer(store["edge_index"], name)
    if "adj_t" not in store:
        raise ValueError(f"{name} is a Data without an edge_index")
    matrix = store["adj_t"]
    if hasattr(matrix, "to_torch_sparse_coo_tensor"):  # from torch-sparse
        matrix = matrix.to_torch_sparse_coo_tensor()
    entries = matrix.detach().to_sparse_coo().coalesce()
    values = entries.values()
    kept = values != 0 if values.dim() == 1 else slice(None)
    arcs, size = entries.indices().flip(0)[:, kept], max(entries.shape[:2])
    return Layer(arcs, size, edges=_lazy({"edge_weight": values[kept]}))


def _from_edge_store(store: Any, name: str) -> Layer:
    arcs = arcs_of(store, name)
    edges = pyg_columns(dict(store.items()), -1, arcs.edge_index.shape[1])["edges"]
    return arcs._with(edges=arcs.edges.joined(edges))


def _from_pyg(data: Any, name: str) -> Layer:
    counted = "num_nodes" in data or any(key in data for key in ("x", "pos"))
    if counted and data.edge_index is not None:
        arcs = Layer(data.edge_index, data.num_nodes)
    else:
        arcs = arcs_of(data._store, name)
    columns = pyg_columns(data.to_dict(), arcs.num_nodes, arcs.edge_index.shape[1])
    return arcs._with(nodes=columns["nodes"], edges=arcs.edges.joined(columns["edges"]))


def _from_networkx(graph: Any) -> Layer:
    index = {node: position for position, node in enumerate(graph)}
    arcs = np.array([(index[u], index[v]) for u, v in graph.edges()], dtype=np.int64)
    arcs, records = arcs.reshape(-1, 2).T, [record for _, _, record in graph.edges(data=True)]
    if not graph.is_directed():
        arcs, records = np.hstack([arcs, arcs[::-1]]), records * 2
    nodes = _from_records([record for _, record in graph.nodes(data=True)])
    return Layer(arcs, labels=index, nodes=nodes, edges=_from_records(records))


def _from_records(records: list[dict[Any, Any]]) -> Columns:
    def column(key: Any) -> Any:
        return as_column([record.get(key) for record in records])

    keys = dict.fromkeys(chain.from_iterable(records))
    return Columns({str(key): partial(column, key) for key in keys})


def _lazy(columns: dict[str, Any]) -> Columns:
    return Columns({name: partial(_pooled, values) for name, values in columns.items()})


def _pooled(values: Any) -> Any:
    """PyG's DBP15K gives a node one vector for each word, padded to a length of its layer's."""
    return as_column(values.sum(1) if isinstance(values, Tensor) and values.dim() == 3 else values)


def _stated_size(edge_index: Any) -> int | None:
    stated = edge_index.sparse_size() if hasattr(edge_index, "sparse_size") else ()  # an EdgeIndex
    return max(stated) if stated and None not in stated else None


def is_pyg(value: Any, class_name: str) -> bool:
    return _is_instance(value, "torch_geometric.data", class_name)


def _is_instance(value: Any, module: str, class_name: str) -> bool:
    # A library that was never imported cannot have made the value, so it need not be imported.
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], class_name))


def _square_size(shape: tuple[int, ...], name: str) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square adjacency matrix, not {list(shape)}")
    return shape[0]

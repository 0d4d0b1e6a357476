"""A file goes one way: bytes, form, table, meaning, `Layer`."""

import os
from collections.abc import Sequence

from idp_torch._graph.layer import Layer
from idp_torch._tables.reading import Reading, as_path
from idp_torch.io._layers.load import load_edges
from idp_torch.io._layers.node_tables import with_node_tables

File = str | os.PathLike[str]


def read_layer(
    path: File | None = None,
    *,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    matrix: str | None = None,
    node_attribute: str | None = None,
    node_table: File | Sequence[File] | None = None,
    layer: str | int | None = None,
    format: str | None = None,
    node_id: int | str | None = None,
    node_header: bool | None = None,
    node_separator: str | None = None,
    node_sheet: str | None = None,
    node_format: str | None = None,
    node_matrix: str | None = None,
) -> Layer:
    """Read a layer. Its labels are text, in sorted order, or by value if all are numbers.

    What else the file says is in the layer's `nodes` and `edges`. Each option is worked out from
    the file unless given. A file that fits no form, or two equally, is refused. A doubtful choice
    raises a warning, and a safe one is logged to `idp_torch` at level INFO.

    Args:
        columns: the two id columns, by name or by position from 0.
        header: whether the first row names the columns.
        separator: one character, or "space" for runs of spaces and tabs.
        comments: whether lines that start with # or % are comments.
        encoding: for text without a byte-order mark.
        sheet, matrix: which one, in an xlsx file, and in a MATLAB or npz file.
        node_attribute: what names the nodes in GraphML and its kin, such as "id" or "label".
        node_table: a table with a row for each node, or a .npy, .npz or .mat matrix; or several.
        layer: which one, in a multiplex file.
        format: the form, such as "edge-list", "bipartite", "triples", "adjacency-list" or "matrix".
        node_id: the node table's column of ids, by name or by position from 0.
        node_header, node_separator, node_sheet, node_matrix: those options, for the node table.
        node_format: its form; also "triples" for rows of a node, an attribute and a value, and
            "lines" where line i is for node i.

    Returns:
        The layer. Without a `path` it has the node table's nodes, and no edges.

    Raises:
        ValueError: if a file cannot be read, or can be read in two ways. It names the option.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("ties.csv").write_text("from,to,weight\\nann,bob,2\\nbob,cy,1\\n")
        >>> read_layer("ties.csv")
        Layer(num_nodes=3, num_edges=2, edges=['weight'])
    """
    options = columns, header, separator, comments, encoding, sheet, matrix, node_attribute
    chosen = None if layer is None else str(layer)
    edges = (
        None if path is None and node_table else Reading(as_path(path), *options, chosen, format)
    )
    ids = None if node_id is None else [node_id]
    paths = node_table if isinstance(node_table, list | tuple) else [node_table]
    tables = [
        Reading(
            as_path(x),
            ids,
            node_header,
            node_separator,
            None,
            encoding,
            node_sheet,
            node_matrix,
            format=node_format,
        )
        for x in paths
        if x is not None
    ]
    return with_node_tables(load_edges(edges, bool(tables)), tables)

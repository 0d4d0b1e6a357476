"""Generated problems as the files that a user might bring."""

import hashlib
import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from idp_torch._graph.layer import Layer, undirected_edges
from idp_torch._graph.multiplex import Multiplex
from idp_torch._tables.content.columns import texts_of
from idp_torch.io._output.atomic import written_whole

Files = Mapping[str, bytes]
_RECORD = ".generated"  # the files' hashes, as a plain CSV file has no place for a mark


def check_ours(files: Files, folder: Path) -> None:
    record = folder / _RECORD
    ours = record.read_text().split() if record.exists() else []
    for path in (folder / name for name in files):
        if path.exists() and _digest(path.read_bytes()) not in ours:
            raise ValueError(f"{path} exists and is not a generated file; choose another folder")


def save(files: Files, folder: Path) -> list[Path]:
    """Files that hold anything else are left alone."""
    check_ours(files, folder)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / _RECORD).open("a") as record:
        record.writelines(f"{_digest(content)}\n" for content in files.values())
    for name, content in files.items():
        with written_whole(folder / name) as stream:
            stream.write(content)
    return [folder / name for name in files]


def as_text(table: pd.DataFrame, separator: str = ",", header: bool = True) -> bytes:
    return table.to_csv(sep=separator, header=header, index=False, lineterminator="\n").encode()


def as_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    with pd.ExcelWriter(stream := io.BytesIO(), engine="openpyxl") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    return stream.getvalue()


def as_csv_files(problem: Multiplex) -> Files:
    assert problem.truth is not None
    layers = {"a": problem.source, "b": problem.target}
    tables = {
        side: _ids(undirected_edges(layer).tolist(), side * 2, ["from", "to"])
        for side, layer in layers.items()
    }
    tables |= {f"{side}_nodes": _nodes(layer, side) for side, layer in layers.items()}
    for name, pairs in ("seeds", problem.seeds), ("truth", problem.truth):
        tables[name] = _ids(pairs.tolist(), "ab", ["source", "target"])
    return {f"{name}.csv": as_text(table) for name, table in tables.items()}


def _ids(columns: list[list[int]], prefixes: str, titles: list[str]) -> pd.DataFrame:
    named = zip(titles, prefixes, columns, strict=True)
    return pd.DataFrame({title: [f"{prefix}{x}" for x in nodes] for title, prefix, nodes in named})


def _nodes(layer: Layer, prefix: str) -> pd.DataFrame:
    ids = _ids([list(range(layer.num_nodes))], prefix, ["id"])
    return ids.assign(**{name: texts_of(column) for name, column in layer.nodes.items()})


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()

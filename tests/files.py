"""Graphs written in every supported form, by other libraries than ours."""

import csv
import gzip
import io
import json
import zipfile

import networkx as nx
import openpyxl
import pandas as pd


def graph_of(layer):
    return {frozenset(layer.labels[node] for node in edge) for edge in layer.edge_index.T.tolist()}


def zipped(members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return packed.getvalue()


def saved(save, *arguments):
    save(stream := io.BytesIO(), *arguments)
    return stream.getvalue()


def delimited(rows, separator=",", encoding="utf-8"):
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *rows])
    return text.getvalue().encode(encoding)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in [("source", "target"), *rows]:
        book.active.append(row)
    for cell in (cell for row in book.active for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"
    return saved(book.save)


WRITERS = {
    "csv": delimited,
    "tsv": lambda rows: delimited(rows, "\t", "utf-16"),
    "spaces": lambda rows: gzip.compress(delimited(rows, " ")),
    "bars": lambda rows: zipped({"x": delimited(rows, "|", "utf-8-sig")}),
    "pandas": lambda rows: pd.DataFrame(rows, columns=["from", "to"]).to_csv(sep=";").encode(),
    "xlsx": workbook,
    "parquet": lambda rows: pd.DataFrame(rows, columns=["u", "v"]).to_parquet(),
    "json": lambda rows: json.dumps([{"source": u, "target": v} for u, v in rows]).encode(),
    "graphml": lambda rows: saved(lambda out: nx.write_graphml(nx.Graph(rows), out)),
    "gexf": lambda rows: saved(lambda out: nx.write_gexf(nx.DiGraph(rows), out)),
    "gml": lambda rows: saved(lambda out: nx.write_gml(nx.Graph(rows), out)),
}

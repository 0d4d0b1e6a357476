import json

import numpy as np
import pytest

from idp_torch.io import read_layer

EDGES = "from,to\nann,bob\nbob,cy\ncy,di\n"
NUMBERED = "from,to\n1,2\n2,3\n3,4\n"
CITIES = ["Oslo", "Rome", "Pisa", "Bern"]
ROWS = list(zip(["ann", "bob", "cy", "di"], CITIES, strict=True))


def columns(layer):
    return {
        name: [None if x != x else x for x in column.tolist()]
        for name, column in layer.nodes.items()
    }


def lines(form):
    return "".join(form.format(*row) + "\n" for row in ROWS)


@pytest.mark.parametrize(
    "table",
    [
        "# id, city\n" + lines("{},{}"),
        "id%city\n" + lines("{}%{}"),
        "id,attribute,value\n" + lines("{},city,{}"),
        json.dumps({node: {"city": city} for node, city in ROWS}),
    ],
    ids=["commented header", "another separator", "triples", "JSON by id"],
)
def test_layouts(write, table):
    assert columns(read_layer(write(EDGES), node_table=write(table, "nodes"))) == {"city": CITIES}


def test_attribute_triples_may_give_several_values(write):
    born = '<http://x.org/born>\t"1967"^^<http://www.w3.org/2001/XMLSchema#int>'
    table = (
        lines('{}\t<http://x.org/city>\t"{}"@en') + f"ann\t{born}\nann\t<http://x.org/city>\tBonn\n"
    )
    assert columns(read_layer(write(EDGES), node_table=write(table, "nodes"))) == {
        "city": ["Oslo; Bonn", *CITIES[1:]],
        "born": [1967, None, None, None],
    }


def test_json_lists_are_vectors_or_features(write):
    def features(lists):
        table = write(json.dumps(dict(zip(dict(ROWS), lists, strict=True))), "nodes")
        return read_layer(write(EDGES), node_table=table).nodes["features"].tolist()

    assert features([[1, 2], [3, 4], [5, 6], [7, 8]]) == [[1, 2], [3, 4], [5, 6], [7, 8]]
    assert features([[3, 12], [3], [], [1, 2, 9]]) == ["f3 f12", "f3", None, "f1 f2 f9"]


def test_a_later_table_blanks_no_value(write):
    people = write("personId:ID,name,age\nann,Ann,31\nbob,Bob,40\n", "people")
    firms = write("firmId:ID,name\ncy,Cyco\ndi,Dico\n", "firms")
    assert columns(read_layer(write(EDGES), node_table=[people, firms])) == {
        "name": ["Ann", "Bob", "Cyco", "Dico"],
        "age": [31, 40, None, None],
    }


def test_the_heading_tells_the_id_from_a_counter_or_it_asks(write):
    def cities(header, **options):
        table = write(f"{header},city\n1,4,Bern\n2,1,Oslo\n3,2,Rome\n4,3,Pisa\n", "nodes")
        return columns(read_layer(write(NUMBERED), node_table=table, **options))["city"]

    assert cities("rank,member") == cities("record_id,user_id") == CITIES
    with pytest.raises(ValueError, match="--node-id id or --node-id user_id"):
        cities("id,user_id")
    assert cities("id,user_id", node_id="user_id") == CITIES


def test_lost_zeros_are_joined_where_that_is_unambiguous(write):
    edges = write("from,to\n01,02\n02,10\n")
    layer = read_layer(edges, node_table=write("id,city\n1,Oslo\n2,Rome\n10,Pisa\n", "nodes"))
    assert layer.labels == ("01", "02", "10") and columns(layer) == {"city": CITIES[:3]}
    layer = read_layer(edges, node_table=write("id,city\n01,Oslo\n1,Bonn\n2,Rome\n", "nodes"))
    assert dict(zip(layer.labels, layer.nodes["city"], strict=True)) == {
        "01": "Oslo",
        "1": "Bonn",
        "02": "Rome",
        "10": None,
    }


def test_a_line_for_each_node(write):
    assert columns(read_layer(write(NUMBERED), node_table=write("2\n2\n1\n2\n", "nodes"))) == {
        "column 1": [2, 2, 1, 2]
    }
    table = write("town\n" + "\n".join(CITIES), "nodes")
    assert columns(read_layer(write(NUMBERED), node_table=table)) == {"town": CITIES}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["Oslo", "NULL", "\\N", "NA"], ["Oslo", None, None, None]),
        (["NO", "NA", "IT", "NULL"], ["NO", "NA", "IT", None]),
        (["$1,234.50", "$7", "", "-$0.50"], [1234.5, 7, None, -0.5]),
        (["1.234,50", "7,25", "12", "1.000.000"], [1234.5, 7.25, 12, 1e6]),
        (["555 123 456", "555 123 457", "", ""], ["555 123 456", "555 123 457", None, None]),
    ],
)
def test_values(write, cells, values):
    rows = "".join(f"{node}\t{cell}\n" for (node, _), cell in zip(ROWS, cells, strict=True))
    assert columns(read_layer(write(EDGES), node_table=write("id\tx\n" + rows, "nodes"))) == {
        "x": values
    }


@pytest.mark.parametrize("edges", [None, "", "from,to\n", "payer,payee\n"])
def test_a_table_may_stand_alone(write, edges):
    table = write("city,id\n" + lines("{1},{0}"), "nodes")
    layer = read_layer(None if edges is None else write(edges), node_table=table)
    assert layer.labels == tuple(dict(ROWS)) and columns(layer) == {"city": CITIES}


def test_a_lone_table_without_ids_numbers_its_rows_and_loses_no_column(write):
    layer = read_layer(node_table=write("name,age\nAnn,31\nBob,40\nAnn,52\n"))
    assert layer.labels == ("1", "2", "3") and layer.nodes["name"].tolist() == ["Ann", "Bob", "Ann"]
    layer = read_layer(node_table=write("name,age\nAnn,31\nBob,40\n"))
    assert layer.labels == tuple(layer.nodes["name"]) == ("Ann", "Bob")
    np.testing.assert_equal(layer.nodes["age"], [31, 40])

"""Short forms of IRIs, such as `GO:0001`."""

from collections.abc import Mapping
from urllib.parse import unquote

OBO = "http://purl.obolibrary.org/obo/"  # under which GO:0001 is GO_0001
PLAIN_IDS = "urn:idp-torch:"  # what we write before an id that is no IRI, where a format needs one


def without_our_prefix(cell: str, prefixes: Mapping[str, str]) -> str:
    prefix, _, rest = cell.partition(":")
    return unquote(rest) if prefixes.get(prefix, "").startswith(PLAIN_IDS) else cell


def other_spellings(cell: str, prefixes: Mapping[str, str]) -> list[str]:
    prefix, _, rest = cell.partition(":")
    return [
        without_our_prefix(cell, prefixes),
        prefixes.get(prefix, f"{OBO}{prefix}_") + rest,
        cell.strip("<>").removeprefix(OBO).replace("_", ":", 1),
    ]

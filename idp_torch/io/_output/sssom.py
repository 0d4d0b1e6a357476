"""An alignment in SSSOM, the Simple Standard for Sharing Ontological Mappings."""

import csv
import hashlib
import io
import json
import re
from collections import Counter
from urllib.parse import quote

from idp_torch import __version__
from idp_torch._graph.alignment import Alignment
from idp_torch._tables.content.curies import OBO, PLAIN_IDS
from idp_torch.io._output.tables import plain_rows

_HEADER = "subject_id", "predicate_id", "object_id", "mapping_justification", "confidence"
_RESERVED = "skos", "semapv", "owl", "rdf", "rdfs", "sssom"
_YAML_WORDS = "y", "n", "yes", "no", "on", "off", "true", "false", "null"  # which are no text there
_JUSTIFICATIONS = {"seed": "semapv:UnspecifiedMatching", "matched": "semapv:CompositeMatching"}


def sssom_of(alignment: Alignment) -> bytes:
    """The seeds, and then the new pairs."""
    prefixes: dict[str, str] = {}  # by their IRIs
    taken = Counter(_RESERVED)
    layers = alignment.multiplex.source, alignment.multiplex.target
    declared = {iri: name for x in layers for name, iri in x._prefixes.items() if name}
    csv.writer(body := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(
        [_HEADER]
        + [
            (
                _curie(source, "source", prefixes, taken, declared),
                "skos:exactMatch",
                _curie(target, "target", prefixes, taken, declared),
                _JUSTIFICATIONS[status],
                confidence,
            )
            for source, target, status, confidence in plain_rows(alignment.merged().iloc[:, :4])
            if status in _JUSTIFICATIONS
        ]
    )
    header = [
        "curie_map:",
        *(
            f"  {name}: {json.dumps(iri)}"
            for iri, name in sorted(prefixes.items(), key=lambda x: x[1])
        ),
        '  semapv: "https://w3id.org/semapv/vocab/"',
        '  skos: "http://www.w3.org/2004/02/skos/core#"',
        f"mapping_set_id: urn:sha256:{hashlib.sha256(body.getvalue().encode()).hexdigest()}",
        "license: https://w3id.org/sssom/license/unspecified",
        "mapping_tool: idp-torch",
        f'mapping_tool_version: "{__version__}"',
    ]
    return ("".join(f"# {line}\n" for line in header) + body.getvalue()).encode()


def _name_of(iri: str) -> str:
    words = re.findall(r"[A-Za-z]\w*", iri)
    return [x for x in words if x not in ("owl", "org", "com", "rdf", "www")][-1]


def _curie(
    label: str, side: str, prefixes: dict[str, str], taken: Counter[str], declared: dict[str, str]
) -> str:
    """SSSOM takes nothing but CURIEs, so each id gets a prefix, which joins `prefixes`."""
    if iri := re.fullmatch(r"<?(\w+://[^\s<>]*[/#])([^\s<>/#]+)>?", label):
        base, local = iri.groups()
        usual = declared.get(base) or _name_of(base)
    elif short := re.fullmatch(r"([A-Z]\w*):(\w+)", label):  # as OBO writes them
        usual, local, base = short[1], short[2], f"{OBO}{short[1]}_"
    else:
        usual, local, base = side, quote(label, safe=""), f"{PLAIN_IDS}{side}:"
    if base not in prefixes:
        name = usual
        while name in taken or name.casefold() in _YAML_WORDS:
            taken[usual] = max(taken[usual], 1) + 1
            name = f"{usual}{taken[usual]}"
        prefixes[base], taken[name] = name, 1
    return f"{prefixes[base]}:{local}"

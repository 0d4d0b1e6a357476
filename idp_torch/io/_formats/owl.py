"""OWL as it is published, as statements between the classes themselves.

"A is part of some B" is written through a nameless restriction, and a synonym often hangs on a node
of its own. The first becomes an edge of the type part-of, and the second a value.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from idp_torch._tables.content.values import local_name

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_OWL = "<http://www.w3.org/2002/07/owl#"
_VOCABULARIES = _OWL, "<http://www.geneontology.org/formats/oboInOwl#"
_NO_ENTITIES = {f"{_OWL}{x}>" for x in ("Ontology", "AnnotationProperty", "Axiom")}
_ANNOTATION = re.compile(r"(?i).*(synonym|definition|dbxref|(alt|pref|hidden)label)>")
_TEXTS = "label", "literalForm", "value"
_FILLERS = "someValuesFrom", "allValuesFrom", "hasValue", "onClass"
_PARTS = "intersectionOf", "unionOf", "first", "rest"


class Statement(NamedTuple):
    """Resources are written `<iri>` or `_:name`, and a literal is its bare text."""

    subject: str
    predicate: str
    object: str
    is_literal: bool


About = dict[str, list[Statement]]


def simplified(statements: list[Statement]) -> list[Statement]:
    """RDF that declares no OWL class stays as it is."""
    if not any(x.object == f"{_OWL}Class>" and x.predicate == TYPE for x in statements):
        return statements
    about: About = defaultdict(list)
    for statement in statements:
        about[statement.subject].append(statement)
    dropped = {x.subject for x in statements if x.predicate == TYPE and x.object in _NO_ENTITIES}
    dropped |= {x.subject for x in statements if _is_deprecated(x)}
    dropped |= {x.object for x in statements if _texts(x, about)}

    def is_entity(node: str) -> bool:
        return node not in dropped and not node.startswith(("_:", *_VOCABULARIES))

    kept = [y for x in statements if is_entity(x.subject) for y in _directly(x, about)]
    kept = [x for x in kept if x.is_literal or x.predicate == TYPE or is_entity(x.object)]
    return kept + _names_from_iris(kept)


def _is_deprecated(statement: Statement) -> bool:
    if statement.predicate == f"{_OWL}deprecated>":
        return statement.object.lower() in ("true", "1")
    return statement.object.endswith(("#DeprecatedClass>", "#ObsoleteClass>"))


def _directly(statement: Statement, about: About) -> Iterator[Statement]:
    if texts := _texts(statement, about):
        yield from (statement._replace(object=text, is_literal=True) for text in texts)
        return
    pending, seen = [statement], set()
    while pending:
        if (found := pending.pop()).is_literal or not found.object.startswith("_:"):
            yield found
        elif found.object not in seen:
            seen.add(found.object)
            parts = {local_name(x.predicate): x for x in about.get(found.object, ())}
            relation = parts["onProperty"].object if "onProperty" in parts else found.predicate
            inner = (parts[name] for name in (*_FILLERS, *_PARTS) if name in parts)
            if not relation.startswith("_:"):
                pending += [
                    x._replace(subject=found.subject, predicate=relation)
                    for x in inner
                    if not x.object.endswith("#nil>")
                ]


def _texts(statement: Statement, about: About) -> list[str]:
    """Those of the node that an annotation points to."""
    if statement.is_literal or not _ANNOTATION.fullmatch(statement.predicate):
        return []
    said = about.get(statement.object, ())
    return [x.object for x in said if x.is_literal and local_name(x.predicate) in _TEXTS]


def _names_from_iris(statements: list[Statement]) -> list[Statement]:
    """Where most classes have no label, as `#ProgramCommittee` has none, the IRI is the name."""
    subjects = dict.fromkeys(x.subject for x in statements)
    labelled = {x.subject for x in statements if x.predicate.lower().endswith("label>")}
    if 2 * len(labelled) >= len(subjects):
        return []
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    names = {x: re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", local_name(x)) for x in subjects}
    return [Statement(x, label, name, True) for x, name in names.items() if x not in labelled]

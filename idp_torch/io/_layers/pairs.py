"""From a file to pairs of labels."""

from collections import Counter
from functools import partial

from idp_torch._graph.layer import Layer
from idp_torch._tables.content.curies import without_our_prefix
from idp_torch._tables.content.network import Network
from idp_torch._tables.pairs import pairs_of_grid
from idp_torch._tables.reading import Reading
from idp_torch._tables.verdicts import YES
from idp_torch.io._layers.load import open_file
from idp_torch.io._layers.spelling import Speller

Layers = tuple[Layer, Layer] | None
Pairs = list[tuple[str, str]]
Answered = list[tuple[str, str, str]]


def load_pairs(reading: Reading, layers: Layers) -> Pairs:
    return matches(load_answers(reading, layers, are_needed=False), reading)


def matches(answered: Answered, reading: Reading) -> Pairs:
    pairs = [(a, b) for a, b, answer in answered if answer == YES]
    if len(pairs) < len(answered):
        reading.note(f"skipped {len(answered) - len(pairs):,} pairs that are not marked as a match")
    return pairs


def load_answers(reading: Reading, layers: Layers, are_needed: bool) -> Answered:
    """Each pair, in the layers' own spelling, with "yes", "no" or "unsure"."""
    with reading.guarded():
        content = open_file(reading, "pairs")
        if isinstance(content, Network):
            form = reading.found.form
            raise reading.error(f"pairs must be a table of two columns, and this is {form}")
        if layers is None:
            plain = partial(without_our_prefix, prefixes=reading.found.prefixes)
            found = pairs_of_grid(content, reading, None, are_needed)
            return [(plain(a), plain(b), answer) for a, b, answer in found]
        source, target = (Speller(layer, reading.found.prefixes) for layer in layers)
        knows = lambda x: source(x) is not None, lambda x: target(x) is not None
        found = pairs_of_grid(content, reading, knows, are_needed)
    if reading.found.is_mapping:  # an equivalence holds both ways
        found = [
            (b, a, x) if not (source(a) and target(b)) and source(b) and target(a) else (a, b, x)
            for a, b, x in found
        ]
    spelled = [(source(a) or a, target(b) or b, answer) for a, b, answer in found]
    respelled = (
        x for old, new in zip(found, spelled, strict=True) for x in zip(old, new, strict=True)
    )
    if example := next(((x, y) for x, y in respelled if x != y and x.isdecimal()), None):
        reading.note("ids such as {} were taken for {}, but for leading zeros".format(*example))
    return spelled


def one_to_one(pairs: Pairs) -> Pairs:
    """Of the pairs that share a node, the first."""
    partners: dict[str, str] = {}
    taken = set()
    for a, b in pairs:
        if a not in partners and b not in taken:
            partners[a] = b
            taken.add(b)
    return list(partners.items())


def unambiguous(pairs: Pairs) -> Pairs:
    """The pairs that share no node with another."""
    pairs = list(dict.fromkeys(pairs))
    ours, theirs = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    return [(a, b) for a, b in pairs if ours[a] == theirs[b] == 1]

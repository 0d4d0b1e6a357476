"""Text in any script, as weighted counts of its words and of their short runs of letters."""

import html
import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias
from urllib.parse import unquote

import numpy as np
import pandas as pd
from scipy import sparse

Matrix: TypeAlias = sparse.csr_array
# Letters with a stroke, and ligatures, which Unicode does not take apart.
_PLAIN = dict(zip("øłđðıħæœþ", [*"olddih", "ae", "oe", "th"], strict=True))
_END = "\n"
_IN_A_CODE = re.compile(r"[-/.](?:(?<=\d.)(?=[^\W_])|(?<=[^\W_].)(?=\d))")  # VCT-60 is VCT60
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


class _Folding(dict[int, str]):
    """A table for `str.translate` that drops case and accents, and turns punctuation to spaces."""

    def __missing__(self, code: int) -> str:
        letters = unicodedata.normalize("NFKD", chr(code)).casefold()
        self[code] = "".join(map(self._fold, letters))
        return self[code]

    @staticmethod
    def _fold(letter: str) -> str:
        category = unicodedata.category(letter)
        if unicodedata.combining(letter) or category == "Cf":
            return ""
        if category == "Nd":
            return str(unicodedata.digit(letter))
        return _PLAIN.get(letter, letter) if category[0] in "LMN" or category == "So" else " "


_FOLDING = _Folding({ord(_END): _END})


def folded(texts: Sequence[str]) -> list[str]:
    """The words of each text in lower case, without accents or punctuation."""
    plain = (_unescaped(x) if "&" in x or "http" in x or _END in x else x for x in texts)
    joined = _IN_A_CODE.sub("", _END.join(plain)).translate(_FOLDING)
    return [" ".join(x.split()) for x in joined.split(_END)][: len(texts)]


def _unescaped(text: str) -> str:
    if text.startswith(("http://", "https://", "<http")):  # an IRI's name is its last part
        text = _CAMEL.sub(" ", unquote(text.rstrip("/>").replace("#", "/").rpartition("/")[2]))
    return html.unescape(text).replace(_END, " ")


def count_words(texts: Sequence[str] | np.ndarray) -> tuple[Matrix, np.ndarray]:
    """For folded texts, `[texts, words]` and the words."""
    lengths = np.fromiter((x.count(" ") + bool(x) for x in texts), np.int32, len(texts))
    word, words = pd.factorize(np.array(" ".join(texts).split(), dtype=object))
    return _counts(lengths, word, len(words)), words


def count_grams(words: np.ndarray, sizes: Sequence[int]) -> Matrix:
    """`[words, n-grams]`, where a word has a space at each end."""
    padded = "".join(f" {word} " for word in words).encode("utf-32-le", "surrogatepass")
    letters = np.frombuffer(padded, np.uint32).astype(np.int64)
    lengths = np.fromiter(map(len, words), np.int32, len(words)) + 2
    room = np.repeat(lengths.cumsum(), lengths) - np.arange(len(letters))  # to the word's end
    parts = []
    for size in sizes:
        starts = np.flatnonzero(room >= size)
        gram, grams = pd.factorize(sum(letters[starts + n] << 21 * n for n in range(size)))
        parts.append(_counts(lengths - size + 1, gram, len(grams)))
    return sparse.hstack(parts, format="csr")


def tf_idf(counts: Matrix, copies: np.ndarray | None = None) -> tuple[Matrix, np.ndarray]:
    """Unit rows, and the lengths that they had. `copies` says how many nodes have each row."""
    row_sizes = np.diff(counts.indptr)
    weights = None if copies is None else np.repeat(copies.astype(np.float32), row_sizes)
    total = counts.shape[0] if copies is None else copies.sum()
    frequency = np.bincount(counts.indices, weights, counts.shape[1])
    idf = (1 + np.log((1 + total) / (1 + frequency))).astype(np.float32)
    return unit_rows(
        Matrix((counts.data * idf[counts.indices], counts.indices, counts.indptr), counts.shape)
    )


def damped(counts: Matrix) -> Matrix:
    """A token that a text repeats counts for less each time. It changes `counts`."""
    np.log(counts.data, out=counts.data)
    counts.data += 1
    return counts


def unit_rows(matrix: Matrix) -> tuple[Matrix, np.ndarray]:
    """It scales `matrix` in place, and also returns the lengths that its rows had."""
    squares = Matrix((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
    lengths = np.sqrt(squares @ np.ones(matrix.shape[1], np.float32))
    matrix.data /= np.repeat(lengths.clip(min=1e-20), np.diff(matrix.indptr))
    return matrix, lengths


def _counts(lengths: np.ndarray, token: np.ndarray, width: int) -> Matrix:
    starts = np.append(0, lengths.cumsum()).astype(np.int32)
    ones = np.ones(len(token), np.float32)
    counts = Matrix((ones, token.astype(np.int32), starts), (len(lengths), width))
    counts.sum_duplicates()
    return counts

"""Text in any script, as counts of its short runs of letters."""

import html
import unicodedata
from urllib.parse import unquote

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer

# Letters with a stroke, and ligatures, which Unicode does not take apart.
_PLAIN = dict(zip("øłđðıħæœþ", [*"olddih", "ae", "oe", "th"], strict=True))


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


_FOLDING = _Folding()


def folded(text: str) -> str:
    """The words of `text`, in lower case and sorted, so that "Ng, Zoë" equals "zoe ng"."""
    if text.startswith(("http://", "https://", "<http")):  # an IRI's name is its last part
        text = unquote(text.rstrip("/>").replace("#", "/").rpartition("/")[2])
    return " ".join(sorted(html.unescape(text).translate(_FOLDING).split()))


def count_tokens(texts: list[str]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """For folded texts, the damped counts of the words' 2- and 3-grams, and those of the words."""
    by_word = CountVectorizer(analyzer=str.split, dtype=np.float32)
    words = sparse.csr_array(by_word.fit_transform(texts))
    by_gram = CountVectorizer(analyzer="char_wb", ngram_range=(2, 3), dtype=np.float32)
    # Words repeat, so each is cut up once.
    grams = words @ sparse.csr_array(by_gram.fit_transform(by_word.get_feature_names_out()))
    grams.data = 1 + np.log(grams.data)
    return grams, words.sign()

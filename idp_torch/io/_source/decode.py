"""From text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re

from charset_normalizer import from_bytes

from idp_torch._tables.reading import Reading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 1 << 16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_COMMON_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 874)),
    *("gb18030", "big5", "euc_jp", "koi8_r", "mac_roman", "cp850", "latin_1"),
]
_WESTERN_MARKS = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u20ac\u00b0\u00b7\u00ae\u00a9"


def to_utf8(data: bytes, reading: Reading) -> bytes:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    stated = marked or reading.encoding or (declared and declared[1].decode())
    encoding = stated or _guess(data, reading)
    try:
        if not (encoding == "utf-8" and data.isascii()):
            data = data.decode(encoding).replace("\ufeff", "").encode()
    except LookupError:
        raise reading.error(f"{encoding!r} is not an encoding; try utf-8 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"not valid {encoding}; the file is damaged, or needs another --encoding"
        raise reading.error(cause, line) from None
    if b"\x00" in data:
        raise _binary(reading)
    reading.facts["encoding"] = encoding
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _guess(data: bytes, reading: Reading) -> str:
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 16 and min(even, odd) < max(even, odd) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
        recoded = sample.decode(encoding, "replace").encode()
        if b"\n" not in recoded.replace(b"\r", b"\n") or _CONTROL.search(recoded):
            raise _binary(reading)
        return encoding
    if len(_CONTROL.findall(sample)) > len(sample) / 100:
        raise _binary(reading)
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        # Text that is mostly UTF-8 is damaged UTF-8, which decoding will report with its line.
        text = data.decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) < 2 * text.count("\ufffd"):
            return _guess_code_page(data, error.start, reading)
    return "utf-8"


def _guess_code_page(data: bytes, first: int, reading: Reading) -> str:
    start = max(data.rfind(b"\n", 0, first), data.rfind(b"\r", 0, first)) + 1
    lines = data[start : start + 16 * _SAMPLE].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:500])
    # The detector is unsure on a few names, where Western text is by far the likeliest.
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", "replace"))
    plausible = all(c.isalpha() or c in _WESTERN_MARKS for run in runs for c in run)
    if plausible and sum(map(len, runs)) <= 1.5 * len(runs):
        encoding = "cp1252"
    else:
        best = from_bytes(sample, cp_isolation=_COMMON_CODE_PAGES).best()
        encoding = best.encoding if best else "latin_1"
    example = sample.split(b"\n")[0].decode(encoding, "replace")[:60]
    reading.doubt(
        f"not UTF-8, so read as {encoding}, as in {example!r}; --encoding chooses another"
    )
    return encoding


def _binary(reading: Reading) -> ValueError:
    return reading.error("binary data in no form that can be read; save it as CSV")

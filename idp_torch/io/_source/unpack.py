"""From a path to the bytes inside it, within stated limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from typing import IO, Any

from idp_torch._tables.reading import Reading

MAX_BYTES = 4 << 30
MAX_RATIO = 200  # edge lists pack 3 to 10 times; this applies only above FREE_BYTES
FREE_BYTES = 64 << 20
_MAX_DEPTH = 3
_COMPRESSORS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_SIDE_FILE = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|readme|meta\.|ent\.|licen[cs]e)", re.IGNORECASE)


def unpack(reading: Reading) -> tuple[bytes, list[str]]:
    """The innermost content, and the names of the wrappers around it."""
    try:
        if (size := reading.path.stat().st_size) > MAX_BYTES:
            raise reading.error(f"the file is over the limit of {MAX_BYTES >> 30} GiB")
        with reading.path.open("rb") as stream:
            data = stream.read(size)  # in one piece; a pipe has no size, and comes as the rest
            data += _read_within(stream, MAX_BYTES - size, reading)
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror}") from error
    limit = size_limit(len(data))
    wrappers: list[str] = []
    while opened := _open_wrapper(data, limit, reading):
        wrappers.append(opened[0])
        if len(wrappers) > _MAX_DEPTH:
            raise reading.error(f"archives are nested over {_MAX_DEPTH} deep; unpack it first")
        data = _read_within(opened[1], limit, reading)
    return data, wrappers


def size_limit(packed: int) -> int:
    return min(MAX_BYTES, max(FREE_BYTES, MAX_RATIO * packed))


def check_size(size: int, limit: int, reading: Reading) -> None:
    if size > limit:
        raise reading.error(
            f"it unpacks past the limit of {limit >> 20:,} MiB ({MAX_RATIO} times its size, and "
            f"{MAX_BYTES >> 30} GiB at most); if it is genuine, unpack it or save it as CSV"
        )


def zip_document(data: bytes) -> str | None:
    """The name of the format, for zip archives that are one document."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if any(name.endswith("/data.pkl") for name in names):
        return "torch"
    if "mimetype" in names and "content.xml" in names:
        return "ods"
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def _open_wrapper(data: bytes, limit: int, reading: Reading) -> tuple[str, IO[bytes]] | None:
    for name, (magic, opener) in _COMPRESSORS.items():
        if re.match(magic, data):
            return name, opener(io.BytesIO(data))
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(member.file_size for member in archive.infolist()), limit, reading)
        if zip_document(data):
            return None
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        return "zip", archive.open(_main_member(names, reading))
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:512]:
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        member = tar.extractfile(_main_member([m.name for m in tar if m.isfile()], reading))
        return ("tar", member) if member else None
    return None


def _main_member(names: list[str], reading: Reading) -> str:
    main = [name for name in names if not _SIDE_FILE.search(name)] or names
    graphs = [name for name in main if name.endswith((".gml", ".graphml", ".gexf", ".mtx"))]
    main = graphs if len(graphs) == 1 else main
    if len(main) != 1:
        raise reading.error(
            f"the archive holds {len(main)} files {main[:5]}; unpack the one you need"
        )
    if len(names) > 1:
        reading.note(f"read {main[0]}, one of {len(names)} files in the archive")
    return main[0]


def _read_within(stream: IO[bytes], limit: int, reading: Reading) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 22):
        content.write(chunk)
        check_size(content.tell(), limit, reading)
    return content.getvalue()

"""The journal of a sweep: a line of JSON that gives the format, then one for each run."""

import json
from pathlib import Path
from typing import Any

FORMAT, VERSION = "idp-torch sweep", 1
Row = dict[str, Any]


class Store:
    """Runs by key. It is only ever added to, so runs under other settings stay in it, unused."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lines = path.read_bytes().split(b"\n") if path.exists() else [b""]
            if lines == [b""]:
                path.write_text(json.dumps({"format": FORMAT, "version": VERSION}), "utf-8")
            else:
                self._load(lines)
        except OSError as error:
            raise ValueError(f"{path}: cannot hold a sweep: {error.strerror}") from error

    def add(self, key: str, row: Row) -> None:
        self.rows[key] = row
        with self.path.open("a", encoding="utf-8") as file:
            # The line break comes first, to close any line that a kill cut short.
            file.write("\n" + json.dumps({"key": key, "row": row}))

    def _load(self, lines: list[bytes]) -> None:
        head, *records = map(_parse, lines)
        if head.get("format") != FORMAT:
            raise ValueError(f"{self.path} is not the journal of a sweep; choose another name")
        if head.get("version") != VERSION:
            raise ValueError(
                f"{self.path} has format version {head.get('version')}, and this release reads "
                f"{VERSION}; upgrade idp-torch"
            )
        self.rows = {record["key"]: record["row"] for record in records if "row" in record}


def _parse(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}

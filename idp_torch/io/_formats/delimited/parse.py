"""Run pandas' parser over a text, in pieces that share the cores and stay in their caches."""

import io
import re
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import islice

import numpy as np
import pandas as pd
import torch

from idp_torch._tables.content.cells import TextCells, number_bytes, number_strings
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.delimited.separator import SPACES

_MAX_WIDTH = 128
_PIECE_BYTES = 1 << 21
_CHUNK_ROWS = 1 << 17
_MAX_THREADS = 4  # one thread numbers the cells, and more would only wait for it
_Chunk = list[np.ndarray]


class _CellCut(Exception):
    pass


class Parser:
    """Reads `columns` of `text` from `line` on, with one cell a row, blank rows included."""

    def __init__(
        self, text: bytes, separator: str, line: int, columns: list[int], reading: Reading
    ) -> None:
        self.text, self.separator, self.line = text, separator, line
        self.columns, self.reading = columns, reading

    def cells(self, longest: int) -> TextCells:
        """Parses to bytes of a fixed width, which is several times faster, unless it cuts a cell.

        `longest` is the number of bytes in the longest cell of a sample.
        """
        width = (longest + 11) // 8 * 8
        while width <= _MAX_WIDTH:
            try:
                with closing(self._chunks(np.dtype(f"S{width}"))) as chunks:
                    return number_bytes(chunks, len(self.columns), width)
            except _CellCut:
                width *= 2
        parts = zip(*self._chunks(np.dtype(object)), strict=True)
        return number_strings([np.concatenate(column) for column in parts])

    def _chunks(self, dtype: np.dtype) -> Generator[_Chunk, None, None]:
        line, threads = self.line, min(torch.get_num_threads(), _MAX_THREADS)
        pieces = self._pieces()
        with ThreadPoolExecutor(threads) as pool:
            ahead: deque[tuple[int, Future[list[_Chunk]]]] = deque()
            while True:
                for start, end in islice(pieces, 2 * threads - len(ahead)):
                    ahead.append((start, pool.submit(self._parse, start, end, dtype)))
                if not ahead:
                    return
                start, parsed = ahead.popleft()
                if isinstance(parsed.exception(), pd.errors.ParserError):  # cut inside a quote
                    yield from self._parse_rest(start, line, dtype)
                    return
                for chunk in parsed.result():
                    line += len(chunk[0])
                    yield chunk

    def _pieces(self) -> Iterator[tuple[int, int]]:
        """Runs of whole lines; at least one, though it be empty."""
        start = 0
        for _ in range(self.line - 1):
            start = self._next_line(start)
        while (end := self._next_line(start + _PIECE_BYTES)) < len(self.text):
            yield start, end
            start = end
        yield start, end

    def _next_line(self, position: int) -> int:
        return self.text.find(b"\n", position) + 1 or len(self.text)

    def _parse_rest(self, start: int, line: int, dtype: np.dtype) -> list[_Chunk]:
        try:
            return self._parse(start, len(self.text), dtype)
        except pd.errors.ParserError as error:
            if opened := re.search(r"EOF inside string starting at row (\d+)", str(error)):
                cause = "a quote opens and never closes; the file may be cut off"
                raise self.reading.error(cause, line + int(opened[1]) - 1) from None
            raise

    def _parse(self, start: int, end: int, dtype: np.dtype) -> list[_Chunk]:
        # A first row of our own fixes the width, so that rows may be shorter or longer.
        names = self.separator.join(f"c{column}" for column in range(max(self.columns) + 1))
        frames = pd.read_csv(
            io.BytesIO(b"".join([names.encode(), b"\n", memoryview(self.text)[start:end]])),
            sep=r"\s+" if self.separator == SPACES else self.separator,
            usecols=self.columns,
            index_col=False,
            dtype=dtype,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_CHUNK_ROWS,
            low_memory=False,
        )
        chunks = [[np.asarray(frame[f"c{c}"], dtype) for c in self.columns] for frame in frames]
        last = slice(dtype.itemsize - 1, None, dtype.itemsize)
        if dtype.kind == "S" and any(x.view(np.uint8)[last].any() for xs in chunks for x in xs):
            raise _CellCut
        return chunks

"""A matrix as text: CSV, in the ways that NumPy, pandas, MATLAB and spreadsheets write it."""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from cabinwatch.errors import CabinwatchError
from cabinwatch.recordings.contents import BATCH_FRAMES
from cabinwatch.recordings.matrix import Matrix, check_shape
from cabinwatch.recordings.samples import Rows
from cabinwatch.recordings.text import DELIMITERS, open_text, plain_spelling, split_cells

_SNIFFED_LINES = 64
_MAX_LINE_CHARACTERS = 1 << 22
_MIN_COLUMNS = 4
_NAN = complex("nan")
_MISSING = {"", "na", "n/a", "#n/a", "null"}


@dataclass(frozen=True, kw_only=True)
class _Dialect:
    delimiter: str
    first_line: int
    width: int
    text_columns: frozenset[int]
    """Dates, labels and the like, which are read as NaN."""
    is_complex: bool


def read_table(path: Path) -> Matrix | None:
    """None if the file is not a table of numbers."""
    head = list(islice(_lines(path), _SNIFFED_LINES))
    dialect = next(filter(None, (_sniff(head, delimiter) for delimiter in DELIMITERS)), None)
    if dialect is None:
        return None
    count, last = 0, ""
    for _, line in _data_lines(path, dialect):
        count, last = count + 1, line
    notes = []
    if dialect.first_line > head[0][0]:
        notes.append(
            f"Lines before {dialect.first_line} are skipped; columns count by place alone."
        )
    finite = np.isfinite(_numbers(last, dialect.delimiter)).sum()
    if not last.endswith("\n") and finite < dialect.width - len(dialect.text_columns):
        count -= 1
        notes.append(f"{path.name} is cut off; its last line holds no whole frame.")
    check_shape(path, (count, dialect.width))

    def read() -> Iterator[Rows]:
        lines = islice(_data_lines(path, dialect), count)
        while rows := [_row(path, dialect, *line) for line in islice(lines, BATCH_FRAMES)]:
            batch = np.array(rows)
            yield batch if dialect.is_complex else batch.real

    def read_columns() -> Iterator[Rows]:
        turned = np.concatenate(list(read())).T  # Text gives up a column only by being read whole.
        return (turned[at : at + BATCH_FRAMES] for at in range(0, len(turned), BATCH_FRAMES))

    return Matrix(
        description="CSV matrix",
        shape=(count, dialect.width),
        rows=read,
        columns=read_columns,
        notes=tuple(notes),
    )


def _sniff(head: Sequence[tuple[int, str]], delimiter: str) -> _Dialect | None:
    rows = {number: _numbers(line, delimiter) for number, line in head}
    rows = {
        number: row
        for number, row in rows.items()
        if np.isfinite(row).sum() >= max(_MIN_COLUMNS, len(row) / 2) and not _is_heading(row)
    }
    if len(rows) < 2:
        return None
    width = statistics.mode(map(len, rows.values()))
    whole = np.array([row for row in rows.values() if len(row) == width])
    return _Dialect(
        delimiter=delimiter,
        first_line=min(rows),
        width=width,
        text_columns=frozenset(np.flatnonzero(np.isnan(whole).mean(axis=0) > 0.5).tolist()),
        is_complex=any(value.imag for row in rows.values() for value in row),
    )


def _is_heading(row: Sequence[complex]) -> bool:
    """Bin numbers, times and ranges rise in equal steps, as no echo does."""
    steps = np.diff(np.array(row)[np.isfinite(row)])
    usual = np.median(steps.real)
    return bool(usual > 1e-3 and np.mean(abs(steps - usual) < usual / 4) > 0.8)


def _row(path: Path, dialect: _Dialect, number: int, line: str) -> list[complex]:
    cells = split_cells(line, dialect.delimiter)
    if len(cells) == dialect.width - 1 and line.rstrip("\n").endswith(dialect.delimiter):
        cells.append("")
    if len(cells) != dialect.width:
        raise CabinwatchError(
            f"{path}, line {number}: {len(cells)} values where other lines have "
            f"{dialect.width}. Mend or remove that line."
        )
    row = []
    for column, cell in enumerate(cells):
        try:
            row.append(_NAN if column in dialect.text_columns else _number(cell))
        except ValueError:
            raise CabinwatchError(
                f"{path}, line {number}: {cell[:40]!r} is not a number. Mend or remove that line."
            ) from None
    return row


def _numbers(line: str, delimiter: str) -> list[complex]:
    """Each cell's number, or NaN. This is for sniffing: reading refuses what is not a number."""
    row = []
    for cell in split_cells(line, delimiter):
        try:
            row.append(_number(cell))
        except ValueError:
            row.append(_NAN)
    return row


def _number(cell: str) -> complex:
    if "(" in cell and "j" not in cell:
        raise ValueError("an accountant's minus, which Python would read as plus")
    try:
        return complex(cell)
    except ValueError:
        text = plain_spelling(cell).replace(",", ".")
        text = re.sub(r" *([+-]) *", r"\1", text).replace("+-", "-")
        return _NAN if text in _MISSING else complex(re.sub("i$", "j", text))


def _data_lines(path: Path, dialect: _Dialect) -> Iterator[tuple[int, str]]:
    return (line for line in _lines(path) if line[0] >= dialect.first_line)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments and blank rows."""
    with open_text(path) as file:
        for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE_CHARACTERS), ""), 1):
            if line.strip(DELIMITERS + '"\n\x1a') and not line.startswith(("# ", "%")):
                yield number, line

"""Finding the rows of an inputs file, however it was typed or saved."""

import csv
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from cabinwatch.recordings.text import DELIMITERS, plain_spelling, split_cells

HEADER = ("t_s", "input", "value")

_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?\W*', re.IGNORECASE)
_COMMENT_LINE = re.compile(r"\s*#+\s")
# As in #N/A, #REF! and #NAME? in any language, and the #### of a column that is too narrow.
_FAILED_FORMULA = re.compile(r"#(n/\w|nv|\S+[!?]|#+)")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_USUAL_DECIMAL_MARKS = {";": ",", ",": ".", " ": "."}


class RowError(ValueError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True, slots=True)
class Row:
    """Its cells are in lower case."""

    line: int
    time: str
    input: str
    value: str


class InputTable:
    """Only blank rows, comments, and the header's titles and units are passed over."""

    def __init__(self, lines: Sequence[str], inputs: Collection[str]) -> None:
        self._inputs = inputs
        lines = ["\n" if _COMMENT_LINE.match(line) else line for line in lines]
        if lines and (declared := _SEPARATOR_LINE.fullmatch(lines[0])):
            self._delimiter, lines[0] = declared[1], "\n"
        else:
            self._delimiter = max("," + DELIMITERS, key=lambda each: self._count_rows(lines, each))
        self.rows = list(self._rows(list(self._split(lines))))
        cells = [cell for row in self.rows for cell in (row.time, row.value)]
        clear = filter(_NUMBER.fullmatch, (c for c in cells if not _MAY_BE_THOUSANDS.fullmatch(c)))
        self._decimal_marks = set("".join(clear)) & {".", ","} or set(
            _USUAL_DECIMAL_MARKS.get(self._delimiter, ".")
        )

    def number(self, cell: str) -> float:
        """NaN if it is none. A ValueError if the rest of the file does not say which it is."""
        if _MAY_BE_THOUSANDS.fullmatch(cell) and self._decimal_marks != {cell[-4]}:
            raise ValueError(
                f"{cell!r} may have a thousands separator or a decimal one. "
                f"Write {cell[:-4]}{cell[-3:]} or {cell}0"
            )
        cell = re.sub(r"(?<=\d)[ '_](?=\d{3}(?!\d))", "", cell)  # These only ever part thousands.
        return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan

    def _count_rows(self, lines: Sequence[str], delimiter: str) -> int:
        return sum(self._names_an_input(line, delimiter) for line in lines)

    def _names_an_input(self, line: str, delimiter: str) -> bool:
        cells = [plain_spelling(cell) for cell in split_cells(line, delimiter)]
        return len(cells) > 1 and any(cell in self._inputs or cell == "input" for cell in cells)

    def _split(self, lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
        if self._delimiter == " ":
            lines = [line.strip() + "\n" for line in lines]
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                # A note may run over several lines, but a stray quote must not swallow rows.
                within = (each for cell in cells for each in cell.split("\n")[1:])
                if any(self._names_an_input(each, self._delimiter) for each in within):
                    raise RowError(line, "a quotation mark is not closed. Remove it")
                yield line, [plain_spelling(cell) for cell in cells]
                line = reader.line_num + 1
        except csv.Error as error:
            raise RowError(line, error) from None

    def _rows(self, split: Sequence[tuple[int, list[str]]]) -> Iterator[Row]:
        header_line = next((line for line, cells in split if _columns(cells)), 0)
        columns, width = [0, 1, 2], len(HEADER)
        for line, cells in split:
            if found := _columns(cells):
                if twice := [name for name in HEADER if cells.count(name) > 1]:
                    raise RowError(line, f"two columns are called {twice[0]}. Rename one")
                columns, width = found, len(cells)
                continue
            row = Row(line, *(cells[at] if at < len(cells) else "" for at in columns))
            is_units = line == header_line + 1 and row.time.strip("[()]") == "s"
            is_title = (line < header_line or is_units) and row.input not in self._inputs
            if is_title and not (_NUMBER.fullmatch(row.time) and row.value):
                continue
            if not (row.time or row.input or row.value) or self._is_comment(cells, row, columns):
                continue
            # What spills over may be the rest of a number, cut at its decimal comma.
            spills = self._delimiter in ", " and any(cell.isdecimal() for cell in cells[width:])
            if spills or len(cells) <= max(columns):
                raise RowError(
                    line,
                    "give t_s, input and value, such as 10,ignition,off, with the same separator "
                    "in every row. Between commas, write 2.5 for 2,5",
                )
            yield row

    def _is_comment(self, cells: Sequence[str], row: Row, columns: Sequence[int]) -> bool:
        first = cells[0]
        if not first.startswith("#") or (_FAILED_FORMULA.fullmatch(first) and any(cells[1:])):
            return False
        return 0 in columns or row.input not in self._inputs  # Else a row's own number, as in #1.


def _columns(cells: Sequence[str]) -> list[int] | None:
    """Where the header has each of our columns, if this is the header."""
    names = [re.sub(r"[\W_]+", "_", cell).rstrip("_") for cell in cells]
    return [names.index(name) for name in HEADER] if set(HEADER) <= set(names) else None

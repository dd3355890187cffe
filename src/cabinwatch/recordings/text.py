"""Text files, in the encodings and spellings that editors and spreadsheets save."""

import codecs
import csv
import unicodedata
from pathlib import Path
from typing import TextIO

DELIMITERS = "\t;|, "  # The comma comes late: beside one of the others it is a decimal comma.

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(path: Path) -> TextIO:
    """Only numbers matter to us, so a title in some legacy code page may come out garbled."""
    with path.open("rb") as file:
        head = file.read(4)
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}
    encoding = encoding or unmarked.get((head[:1] == b"\0", head[1:2] == b"\0"), "utf-8-sig")
    return path.open(encoding=encoding, errors="replace")


def split_cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line.rstrip("\n ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def plain_spelling(cell: str) -> str:
    """In lower case, with ASCII's digits, spaces and minus sign, and nothing invisible."""
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return "".join(c for c in text if unicodedata.category(c) != "Cf").strip(" \t\n\x1a").lower()

#!/usr/bin/env python3
"""Checks a sample sheet as a spreadsheet saves it, and prints its lanes as JSON. Both workflows use it."""

import argparse
import codecs
import csv
import hashlib
import io
import json
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

REQUIRED = ["sample", "fastq_1"]
COLUMNS = [*REQUIRED, "fastq_2", "lane", "library", "platform"]
# The first of these that the header has names the sample. The others are Illumina's.
SAMPLE_COLUMNS = ["sample", "sample_id", "sample_name"]
# The values that the SAM specification allows for PL.
PLATFORMS = [
    "CAPILLARY",
    "DNBSEQ",
    "ELEMENT",
    "HELICOS",
    "ILLUMINA",
    "IONTORRENT",
    "LS454",
    "ONT",
    "PACBIO",
    "SINGULAR",
    "SOLID",
    "ULTIMA",
]
# Leaves room in a file name of 255 bytes for the sample, the lane and an extension.
LONGEST_STEM = 100
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The letters that have the same byte in Windows' Western, Central European and Turkish code pages.
SHARED_LETTERS = "ÁÂÄÇÉËÍÎÓÔÖÚÜßáâäçéëíîóôöúü"
# Spaces of no width and marks of direction, which come along with pasted text.
INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
# What a spreadsheet leaves of letters that its code page lacks, of a long number, and of a failed formula.
DAMAGED_NAME = re.compile(r"[?\ufffd]|^\d([.,]\d+)?E\+\d+$|^#(N/A|[A-Z/0]+!)$")
SAVE_AS_UTF8 = "save the sheet as CSV UTF-8"


class SheetError(Exception):
    pass


@dataclass(frozen=True)
class Lane:
    # The stems of the sample's, the lane's and the library's files. The lane's is also the read group's ID.
    sample: str
    id: str
    library: str
    read_group: str
    reads: list[str]


def decode(content: bytes, encoding: str) -> str:
    """The sheet's text. In a code page that nothing names, bytes over 127 become lone surrogates."""
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), encoding)
    if not encoding and content.count(0) > len(content) / 4:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    if not encoding:
        doubt_utf8(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise SheetError(f"there is no encoding named '{encoding}'") from None
    except UnicodeDecodeError as error:
        if not encoding:
            return content.decode("ascii", errors="surrogateescape")
        row = len((error.object[: error.start].decode(encoding, errors="replace") + ".").splitlines())
        raise SheetError(f"row {row}: its encoding is not {error.encoding}; {SAVE_AS_UTF8}") from None


def doubt_utf8(content: bytes) -> None:
    """Warns if a short Chinese or Korean name may be passing for UTF-8, as a word of no language."""

    def reads_as(encoding: str) -> bool:
        return content.decode(encoding, errors="ignore").encode(encoding) == content

    if content.isascii() or not reads_as("utf-8") or not (reads_as("gb2312") or reads_as("euc_kr")):
        return
    # Small Greek letters and the micro sign go with any word, as in TNFα.
    for word in re.findall(r"[A-Za-z\x80-\u07ff]+", re.sub("[α-ωµ°]", "", content.decode())):
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word}
        if not word.isascii() and (len(word) < 3 or len(scripts) > 1):
            print(
                f"warning: the sheet is read as UTF-8, which gives '{word}'; if it is in a Chinese or Korean "
                "code page, name that in sheet_encoding",
                file=sys.stderr,
            )
            return


def is_western(text: str) -> bool:
    """Whether these are Latin words with an accent here and there, as other scripts' bytes seldom spell."""
    for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text):
        accented = [letter for letter in word if not letter.isascii()]
        if accented and not (
            all(letter in SHARED_LETTERS for letter in accented)
            and len(word) > 2 * len(accented)
            and not re.search(r"[^A-Za-z][^A-Za-zß]", word)
            and (word.islower() or word.istitle() or word.isupper() and word[-1].isascii())
        ):
            return False
    return True


def cell_text(cell: str, column: str, number: int) -> str:
    """Cells are judged one by one, so that an unknown code page does no harm in those that are ignored."""
    if re.search("[\udc80-\udcff]", cell):
        raw = cell.encode("ascii", errors="surrogateescape")
        cell = raw.decode("cp1252", errors="replace")
        if not is_western(cell):
            shown = raw.decode("ascii", errors="backslashreplace")
            raise SheetError(
                f"the encoding is not UTF-8, so {column} '{shown}' is ambiguous; {SAVE_AS_UTF8}, or name its "
                "code page in sheet_encoding, such as cp1251, cp1252, gbk, shift_jis or cp949 (Korean)"
            )
        print(
            f"warning: row {number} is not UTF-8; {column} is read as Windows-1252: {cell}", file=sys.stderr
        )
    if "\x1b$" in cell:
        raise SheetError(f"{column} looks like ISO-2022; {SAVE_AS_UTF8}, or set sheet_encoding to iso2022_jp")
    if re.search(r"[\x00-\x1f\x7f-\x9f]", cell):
        raise SheetError(f"{column} holds a tab, a line break or another control character")
    return cell


def as_seen(text: str) -> str:
    """One spelling for texts that look the same: composed accents, plain spaces, nothing invisible."""
    return unicodedata.normalize("NFC", re.sub(r"\s", " ", INVISIBLE.sub("", text))).strip()


def column_names(cells: list[str]) -> list[str]:
    names = [re.sub(r"^(fastq|sample(?=.))[ _-]?", r"\1_", as_seen(cell).lower()) for cell in cells]
    sample = next((name for name in SAMPLE_COLUMNS if name in names), None)
    return ["sample" if name == sample else name for name in names]


def find_header(lines: list[str]) -> tuple[int, str]:
    """The header's place, below any titles, and its delimiter. Failing a whole one, the likeliest."""
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    delimiters = (declared[1] if declared else "") + ",\t;"

    def likeness(choice: tuple[int, str]) -> tuple[bool, int]:
        cells = [cell.strip().strip('"') for cell in lines[choice[0]].split(choice[1])]
        names = column_names(cells)
        if all(name in names for name in REQUIRED):
            return True, 0
        return False, len(set(names) & set(COLUMNS)) + any(cell.strip(",\t;") for cell in cells)

    return max(((place, delimiter) for place in range(len(lines)) for delimiter in delimiters), key=likeness)


def filled_rows(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Rows from `start` that are not blank, numbered as a spreadsheet numbers them."""
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start
    try:
        for number, cells in enumerate(reader, start + 1):
            if any(map(as_seen, cells)) and cells != ["```"]:
                yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise SheetError(f"row {number + 1}: a quotation mark is out of place ({error})") from None


def check_header(names: list[str]) -> None:
    for name in REQUIRED:
        if name not in names:
            raise SheetError(f"the header has no column '{name}'; the columns are {', '.join(COLUMNS)}")
    for name in COLUMNS:
        if names.count(name) > 1:
            raise SheetError(f"the header has the column '{name}' twice")


def check_outside(cells: list[str], number: int) -> None:
    """Rows outside the table are passed over, but a lane among them must not vanish."""
    for cell in cells[1:]:
        if re.search(r"\.(fq|fastq)(\.\w+)?$", cell.strip().strip('"'), re.IGNORECASE):
            raise SheetError(f"row {number}: it names reads, but lies outside the table")


def stem(name: str) -> str:
    """A form of `name` that is safe as a file name and as a word of a command. It has no dot."""
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", "".join(letters))
    if name.isascii():
        return safe[:LONGEST_STEM]
    # The digest keeps apart names that differ only in what ASCII lacks.
    digest = hashlib.sha256(name.lower().encode()).hexdigest()[:8]
    return f"{safe[: LONGEST_STEM - len(digest) - 1]}-{digest}"


class Sheet:
    """The lanes so far, and what later rows must not clash with."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lanes: list[Lane] = []
        self.samples: dict[str, tuple[str, int]] = {}
        self.libraries: dict[str, list[str]] = {}
        self.lane_rows: dict[str, int] = {}
        self.file_rows: dict[Path, int] = {}

    def read_file(self, cell: str, number: int) -> str:
        # macOS stores accents decomposed, and keyboards type them composed.
        spellings = [cell, as_seen(cell), unicodedata.normalize("NFD", as_seen(cell))]
        paths = [self.folder / os.fsdecode(spelling.encode()) for spelling in spellings]
        path = next(filter(os.path.exists, paths), paths[0])
        try:
            path.open("rb").close()
        except OSError as error:
            raise SheetError(f"cannot read '{path}': {error.strerror}") from None
        path = path.resolve()
        if path in self.file_rows:
            raise SheetError(f"'{cell}' is already used in row {self.file_rows[path]}")
        self.file_rows[path] = number
        return str(path)

    def add(self, row: dict[str, str], number: int) -> None:
        for column in COLUMNS:
            text = cell_text(row.get(column, ""), column, number)
            row[column] = text if column.startswith("fastq") and as_seen(text) else as_seen(text)
            if column in REQUIRED and not row[column]:
                raise SheetError(f"{column} is empty")
        name, sample = row["sample"], stem(row["sample"])
        # Some file systems ignore letter case.
        other, other_row = self.samples.setdefault(sample.lower(), (name, number))
        if other != name:
            raise SheetError(
                f"sample '{name}' and '{other}' of row {other_row} would share the file name {sample}"
            )
        if other_row != number and DAMAGED_NAME.search(name):
            raise SheetError(
                f"sample '{name}' is also in row {other_row}, but may be what a spreadsheet left of two "
                f"names; give the names as text and {SAVE_AS_UTF8}"
            )
        lane = row["lane"] or str(1 + sum(lane.sample == sample for lane in self.lanes))
        group = f"{sample}.{stem(lane)}"
        if (other_row := self.lane_rows.setdefault(group.lower(), number)) != number:
            raise SheetError(f"lane '{lane}' of sample '{name}' is already in row {other_row}")
        platform = row["platform"].upper() or "ILLUMINA"
        if platform not in PLATFORMS:
            raise SheetError(f"platform '{row['platform']}' is not one of {', '.join(PLATFORMS)}")
        library, libraries = row["library"] or name, self.libraries.setdefault(sample, [])
        if library not in libraries:
            libraries.append(library)
        fields = ["@RG", f"ID:{group}", f"SM:{name}", f"LB:{library}", f"PL:{platform}"]
        read_group = r"\t".join(field.replace("\\", r"\\") for field in fields)
        reads = [self.read_file(cell, number) for cell in (row["fastq_1"], row["fastq_2"]) if cell]
        self.lanes.append(
            Lane(sample, group, f"{sample}.library{libraries.index(library) + 1}", read_group, reads)
        )


def parse(text: str, folder: Path) -> list[Lane]:
    lines = list(io.StringIO(text, newline="")) or [""]
    start, delimiter = find_header(lines)
    sheet = Sheet(folder)
    columns: list[str] = []
    rows = filled_rows(lines, start, delimiter)
    for number, cells in rows:
        try:
            if not columns:
                check_header(columns := column_names(cells))
            elif re.fullmatch(r"\[\w+\]", cells[0]) and not any(cells[1:]):
                # The next section of an Illumina sheet.
                break
            elif any(cells[len(columns) :]):
                raise SheetError(f"it has more cells than the header's {len(columns)}")
            else:
                sheet.add(dict(zip(columns, cells, strict=False)), number)
        except SheetError as error:
            raise SheetError(f"row {number}: {error}") from None
    for number, cells in [*enumerate((line.split(delimiter) for line in lines[:start]), 1), *rows]:
        check_outside(cells, number)
    if not sheet.lanes:
        raise SheetError("it lists no samples")
    return sheet.lanes


def read(path: Path, encoding: str = "") -> list[Lane]:
    """The sheet's lanes. Relative paths in it start from its own folder."""
    try:
        content = path.read_bytes()
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise SheetError("it is a workbook; save it as CSV")
        return parse(decode(content, encoding), path.resolve().parent)
    except OSError as error:
        raise SheetError(f"{path}: {error.strerror}") from None
    except SheetError as error:
        raise SheetError(f"{path}: {error}") from None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheet", type=Path)
    parser.add_argument("--encoding", default="", help="the workflows' sheet_encoding, such as cp1251")
    arguments = parser.parse_args()
    try:
        print(json.dumps([asdict(lane) for lane in read(arguments.sheet, arguments.encoding)], indent=1))
    except SheetError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

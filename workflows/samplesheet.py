#!/usr/bin/env python3
"""Checks a sample sheet as a spreadsheet saves it, and prints its lanes as JSON. Both workflows use it."""

import argparse
import codecs
import csv
import io
import json
import re
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

REQUIRED = ["sample", "fastq_1"]
COLUMNS = [*REQUIRED, "fastq_2", "lane", "library", "platform"]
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


class SheetError(Exception):
    pass


@dataclass(frozen=True)
class Lane:
    # The stems of the sample's and the lane's output files. The lane's is also the read group's ID.
    sample: str
    id: str
    read_group: str
    reads: list[str]


def decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # What Excel's plain "CSV" is on Western Windows.
        return content.decode("cp1252", errors="replace")


def filled_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Rows that are not blank, numbered as a spreadsheet numbers them."""
    header = next((line for line in text.splitlines() if line.strip(' \t,;"')), "")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",\t;", key=header.count), strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(cell.strip() for cell in cells):
                yield number, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise SheetError(f"row {number + 1}: a quotation mark is out of place ({error})") from None


def column_names(cells: list[str]) -> list[str]:
    names = [re.sub(r"^fastq[ _-]?", "fastq_", cell.lower()) for cell in cells]
    for name in REQUIRED:
        if name not in names:
            raise SheetError(f"the header has no column '{name}'; the columns are {', '.join(COLUMNS)}")
    for name in COLUMNS:
        if names.count(name) > 1:
            raise SheetError(f"the header has the column '{name}' twice")
    return names


def stem(name: str) -> str:
    """A form of `name` that is safe as a file name and as a word of a command. It has no dot."""
    return re.sub(r"[^A-Za-z0-9_-]|^-", "_", name)[:LONGEST_STEM]


class Sheet:
    """The lanes so far, and what later rows must not clash with."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lanes: list[Lane] = []
        self.samples: dict[str, tuple[str, int]] = {}
        self.lane_rows: dict[str, int] = {}
        self.file_rows: dict[Path, int] = {}

    def read_file(self, cell: str, number: int) -> str:
        path = self.folder / cell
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
            if re.search(r"[\x00-\x1f\x7f-\x9f]", row.setdefault(column, "")):
                raise SheetError(f"{column} holds a tab, a line break or another control character")
            if column in REQUIRED and not row[column]:
                raise SheetError(f"{column} is empty")
        name, sample = row["sample"], stem(row["sample"])
        # Some file systems ignore letter case.
        other, other_row = self.samples.setdefault(sample.lower(), (name, number))
        if other != name:
            raise SheetError(
                f"sample '{name}' and '{other}' of row {other_row} would share the file name {sample}"
            )
        lane = row["lane"] or str(1 + sum(lane.sample == sample for lane in self.lanes))
        group = f"{sample}.{stem(lane)}"
        if (other_row := self.lane_rows.setdefault(group.lower(), number)) != number:
            raise SheetError(f"lane '{lane}' of sample '{name}' is already in row {other_row}")
        platform = row["platform"].upper() or "ILLUMINA"
        if platform not in PLATFORMS:
            raise SheetError(f"platform '{row['platform']}' is not one of {', '.join(PLATFORMS)}")
        fields = ["@RG", f"ID:{group}", f"SM:{name}", f"LB:{row['library'] or name}", f"PL:{platform}"]
        read_group = r"\t".join(field.replace("\\", r"\\") for field in fields)
        reads = [self.read_file(cell, number) for cell in (row["fastq_1"], row["fastq_2"]) if cell]
        self.lanes.append(Lane(sample, group, read_group, reads))


def parse(text: str, folder: Path) -> list[Lane]:
    sheet = Sheet(folder)
    columns: list[str] = []
    for number, cells in filled_rows(text):
        try:
            if not columns:
                columns = column_names(cells)
            elif any(cells[len(columns) :]):
                raise SheetError(f"it has more cells than the header's {len(columns)}")
            else:
                sheet.add(dict(zip(columns, cells, strict=False)), number)
        except SheetError as error:
            raise SheetError(f"row {number}: {error}") from None
    if not sheet.lanes:
        raise SheetError("it lists no samples")
    return sheet.lanes


def read(path: Path) -> list[Lane]:
    """The sheet's lanes. Relative paths in it start from its own folder."""
    try:
        content = path.read_bytes()
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise SheetError("it is a workbook; save it as CSV")
        return parse(decode(content), path.resolve().parent)
    except OSError as error:
        raise SheetError(f"{path}: {error.strerror}") from None
    except SheetError as error:
        raise SheetError(f"{path}: {error}") from None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheet", type=Path)
    arguments = parser.parse_args()
    try:
        print(json.dumps([asdict(lane) for lane in read(arguments.sheet)], indent=1))
    except SheetError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()

"""Run with `python3 -m unittest discover workflows`."""

import tempfile
import unittest
from pathlib import Path

from samplesheet import Lane, SheetError, read

CLEAN = "sample,lane,fastq_1,fastq_2\nZoë,L1,a,b\nZoë,L2,c,\n"


class SampleSheet(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()
        for name in "abcd":
            (self.folder / name).touch()

    def lanes(self, content: str | bytes) -> list[Lane]:
        sheet = self.folder / "samples.csv"
        sheet.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(sheet)

    def test_a_row_becomes_a_read_group_with_paths_from_the_sheets_folder(self) -> None:
        paired, single = self.lanes(CLEAN)
        reads = [str(self.folder / name) for name in "ab"]
        self.assertEqual(paired, Lane("Zo_", "Zo_.L1", r"@RG\tID:Zo_.L1\tSM:Zoë\tLB:Zoë\tPL:ILLUMINA", reads))
        self.assertEqual(single.reads, [str(self.folder / "c")])

    def test_every_way_of_saving_gives_the_same_lanes(self) -> None:
        forms: list[str | bytes] = [
            CLEAN.replace(",", "\t"),
            CLEAN.replace(",", ";"),
            CLEAN.replace(",", " , "),
            CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
            CLEAN.replace("\n", "\r"),
            CLEAN.replace(",", "\t").encode("utf-16"),
            CLEAN.encode("cp1252"),
            "\n,,,\n" + CLEAN.replace("\n", "\n,,,\n\n"),
            ";;;\n" + CLEAN.replace(",", ";").replace("\n", ";;\n"),
            CLEAN.replace("sample,lane,fastq_1,fastq_2", '"Sample",LANE,Fastq 1,FASTQ2,notes'),
            CLEAN.removesuffix(",\n"),
        ]
        for form in forms:
            with self.subTest(form):
                self.assertEqual(self.lanes(form), self.lanes(CLEAN))

    def test_lanes_without_a_name_are_numbered_within_their_sample(self) -> None:
        self.assertEqual(
            [lane.id for lane in self.lanes("sample,fastq_1\nx,a\ny,b\nx,c")], ["x.1", "y.1", "x.2"]
        )

    def test_a_name_reaches_only_the_read_group(self) -> None:
        (lane,) = self.lanes('sample,fastq_1\n"-../$(x),\\t",a')
        self.assertEqual(lane.sample, "______x___t")
        self.assertIn(r"\tSM:-../$(x),\\t\tLB", lane.read_group)

    def test_an_error_names_its_row_counting_blank_ones(self) -> None:
        refusals = {
            ",L3,d": "sample is empty",
            "x,L1,,b": "fastq_1 is empty",
            "x,L1,absent": "cannot read .*absent",
            "x,L1,.": "cannot read .*directory",
            "x,L1,./a": "'./a' is already used in row 2",
            "Zoë,l1,d": "lane 'l1' of sample 'Zoë' is already in row 2",
            "zoé,L1,d": "sample 'zoé' and 'Zoë' of row 2 would share",
            '"x\ny",L1,d': "sample holds a tab, a line break",
            '"x,L1,d': "quotation mark",
            "x,L1,d,,e": "more cells",
        }
        for row, cause in refusals.items():
            with self.subTest(row), self.assertRaisesRegex(SheetError, f"samples.csv: row 5: .*{cause}"):
                self.lanes(f"{CLEAN}\n{row}\n")

    def test_a_file_that_is_no_sheet_is_refused(self) -> None:
        refusals = {
            "": "no samples",
            "sample,fastq_1\n": "no samples",
            "\nx,a\n": "row 2: the header has no column 'sample'",
            "sample,Sample,fastq_1\n": "row 1: .*'sample' twice",
            "sample,fastq_1,platform\nx,a,HiSeq": "row 2: platform 'HiSeq'",
            "PK\x03\x04": "workbook",
        }
        for content, cause in refusals.items():
            with self.subTest(content), self.assertRaisesRegex(SheetError, cause):
                self.lanes(content)

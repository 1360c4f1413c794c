"""Run with `python3 -m unittest discover workflows`."""

import contextlib
import io
import tempfile
import unicodedata
import unittest
from pathlib import Path

from samplesheet import Lane, SheetError, read

CLEAN = "sample,lane,fastq_1,fastq_2\nZoë,L1,a,b\nZoë,L2,c,\n"
# Two samples in each code page, whose names differ only in letters that ASCII lacks.
CODE_PAGES = {
    "cp1250": ("Dvořák", "Dvorák"),
    "cp1251": ("Опыт 1", "Мышь 1"),
    "cp1252": ("Muñoz", "Muñóz"),
    "cp1253": ("WTα", "WTβ"),
    "gbk": ("WT脑", "WT肝"),
    "big5": ("樣本甲", "樣本乙"),
    "cp932": ("検体表", "検体ソ"),
    "cp949": ("시료가", "시료나"),
}


class SampleSheet(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name).resolve()
        for name in "abcd":
            (self.folder / name).touch()

    def lanes(self, content: str | bytes, encoding: str = "") -> list[Lane]:
        sheet = self.folder / "samples.csv"
        sheet.write_bytes(content.encode() if isinstance(content, str) else content)
        with contextlib.redirect_stderr(io.StringIO()) as self.warnings:
            return read(sheet, encoding)

    def test_a_row_becomes_a_read_group_with_paths_from_the_sheets_folder(self) -> None:
        paired, single = self.lanes(CLEAN)
        reads = [str(self.folder / name) for name in "ab"]
        self.assertRegex(paired.sample, "^Zoe-[0-9a-f]{8}$")
        self.assertEqual((paired.id, paired.reads), (f"{paired.sample}.L1", reads))
        self.assertEqual(paired.read_group, rf"@RG\tID:{paired.id}\tSM:Zoë\tLB:Zoë\tPL:ILLUMINA")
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
            CLEAN.encode("utf-16-le"),
            CLEAN.encode("utf-16-be"),
            CLEAN.encode("utf-32"),
            CLEAN.replace("ë", "e\u0308", 1),
            CLEAN.replace("ë", "ë\u200b\u200d\u00a0", 1),
            CLEAN.replace(",L1", ', "L1"'),
            'Run 7, "mouse livers\n\n' + CLEAN.replace(",", ";"),
            "Sample,Files\n" + CLEAN,
            "sep=;\n" + CLEAN.replace(",", ";"),
            "sep=|\r\n" + CLEAN.replace(",", "|"),
            f"```csv\n{CLEAN}```\n",
            "[Header],,\nDate,2024-01-02\n[Reads]\n151\n[Data],,\n" + CLEAN.replace("sample", "Sample_ID"),
            f"[BCLConvert_Data]\n{CLEAN}\n[Cloud_Data],,\nSample_ID,ProjectName\nZoë,x\n",
        ]
        for form in forms:
            with self.subTest(form):
                self.assertEqual(self.lanes(form), self.lanes(CLEAN))

    def test_a_code_page_is_refused_until_it_is_named(self) -> None:
        for encoding, (one, other) in CODE_PAGES.items():
            with self.subTest(encoding):
                text = f"sample,fastq_1\n{one},a\n{other},b\n"
                with self.assertRaisesRegex(SheetError, "row 2: .* not UTF-8, so sample .*sheet_encoding"):
                    self.lanes(text.encode(encoding))
                self.assertEqual(self.lanes(text.encode(encoding), encoding), self.lanes(text))

    def test_a_code_page_that_passes_for_utf8_is_pointed_out(self) -> None:
        for name, encoding in ("女1", "gbk"), ("치1", "cp949"), ("WT小", "gbk"):
            self.lanes(f"sample,fastq_1\n{name},a\n".encode(encoding))
            self.assertIn("sheet_encoding", self.warnings.getvalue())
        for name in "José", "TNFα", "мед", "女1":
            self.lanes(f"sample,fastq_1\n{name},a\n")
            self.assertEqual(self.warnings.getvalue(), "")
        with self.assertRaisesRegex(SheetError, "iso2022_jp"):
            self.lanes("sample,fastq_1\n検体,a\n".encode("iso2022_jp"))

    def test_a_code_page_does_no_harm_in_cells_that_are_ignored(self) -> None:
        for encoding, (one, other) in CODE_PAGES.items():
            with self.subTest(encoding):
                lanes = self.lanes(f"{one}\nsample,notes,fastq_1\nx,{other},a\n".encode(encoding))
                self.assertEqual(lanes, self.lanes("sample,fastq_1\nx,a"))

    def test_western_words_are_read_with_a_warning(self) -> None:
        for name in ["Größe 1", "MÜLLER", "José", "Émile"]:
            (lane,) = self.lanes(f"sample,fastq_1\n{name},a\n".encode("cp1252"))
            self.assertIn(f"SM:{name}", lane.read_group)
            self.assertRegex(self.warnings.getvalue(), f"row 2 .*Windows-1252: {name}")

    def test_names_in_any_script_stay_apart_whatever_the_other_rows(self) -> None:
        for one, other in CODE_PAGES.values():
            lanes = self.lanes(f"sample,lane,fastq_1\n{one},{one},a\n{other},,b\n{one},{other},c\n")
            self.assertEqual(len({lane.sample for lane in lanes}), 2)
            self.assertEqual(len({lane.id for lane in lanes}), 3)
            self.assertRegex(lanes[0].id, r"(?a)^\w[\w-]*\.[\w-]+$")
            self.assertEqual(self.lanes(f"sample,fastq_1\n{other},b\n"), [lanes[1]])

    def test_names_that_a_spreadsheet_has_damaged_never_merge(self) -> None:
        for name in ["??1", "\ufffd1", "1.23457E+11", "#N/A", "#REF!"]:
            with self.subTest(name), self.assertRaisesRegex(SheetError, "row 3: .* also in row 2"):
                self.lanes(f"sample,fastq_1\n{name},a\n{name},b\n")

    def test_a_path_finds_its_file_however_either_spells_an_accent(self) -> None:
        composed, decomposed = "é", unicodedata.normalize("NFD", "é")
        (self.folder / f"{composed}1").touch()
        (self.folder / f"{decomposed}2").touch()
        (lane,) = self.lanes(f"sample,fastq_1,fastq_2\nx,{decomposed}1,{composed}2\n")
        self.assertEqual([Path(path).exists() for path in lane.reads], [True, True])

    def test_lanes_without_a_name_are_numbered_within_their_sample(self) -> None:
        self.assertEqual(
            [lane.id for lane in self.lanes("sample,fastq_1\nx,a\ny,b\nx,c")], ["x.1", "y.1", "x.2"]
        )

    def test_libraries_are_numbered_within_their_sample(self) -> None:
        lanes = self.lanes("sample,library,fastq_1\nx,p q,a\ny,p.q,b\nx,p.q,c\nx,p q,d")
        self.assertEqual(
            [lane.library for lane in lanes], ["x.library1", "y.library1", "x.library2", "x.library1"]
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
            "zoë,L1,d": "sample 'zoë' and 'Zoë' of row 2 would share",
            '"x\ny",L1,d': "sample holds a tab, a line break",
            '"x,L1,d': "quotation mark",
            "x,L1,d,,e": "more cells",
        }
        for row, cause in refusals.items():
            with self.subTest(row), self.assertRaisesRegex(SheetError, f"samples.csv: row 5: .*{cause}"):
                self.lanes(f"{CLEAN}\n{row}\n")

    def test_a_file_that_is_no_sheet_is_refused(self) -> None:
        refusals: dict[str | bytes, str] = {
            "": "no samples",
            "sample,fastq_1\n": "no samples",
            "\nx,a\n": "row 2: the header has no column 'sample'",
            "sample,Sample,fastq_1\n": "row 1: .*'sample' twice",
            "sample,fastq_1,platform\nx,a,HiSeq": "row 2: platform 'HiSeq'",
            "[Header]\n[Data]\nLane,Sample_ID,index\n1,x,ACGT": "row 3: the header has no column 'fastq_1'",
            "y,b.fq.gz\nsample,fastq_1\nx,a": "row 1: it names reads",
            "sample,fastq_1\nx,a\n[More]\ny,b.fastq": "row 4: it names reads",
            b"\xef\xbb\xbfsample,fastq_1\nZo\xeb,a": "row 2: its encoding is not utf-8",
            "sample,fastq_1\nx,a".encode("utf-16")[:-1]: "row 2: its encoding is not utf-16",
            "PK\x03\x04": "workbook",
        }
        for content, cause in refusals.items():
            with self.subTest(content), self.assertRaisesRegex(SheetError, cause):
                self.lanes(content)

import io
import struct
import zipfile

import openpyxl
import pytest

import seedreach as sr
from seedreach.ingest.formats import workbooks
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error::seedreach.errors.SeedreachWarning")


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(workbooks, "available_memory", lambda: 10**7)


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["source", "target", "weight"])
    book.active.append(["a", "b", 2])
    return book


def read(book, tmp_path, **options):
    book.save(path := tmp_path / "book.xlsx")
    return edges_of(sr.read_graph(path, **options))


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def open_document(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def test_numbers_keep_every_digit_and_text_its_spelling(book, tmp_path):
    edges = {("007", "1.50"): 3e-10, ("1e3", "b"): 1.4e-9, ("b", "9" * 22): 1 / 3, ("b", "a"): 1.0000000001}
    for ends, weight in edges.items():
        book.active.append([*ends, weight])
    assert read(book, tmp_path) == {("a", "b"): 2, **edges}


def test_a_stray_cell_matters_only_with_a_value_and_on_the_sheet_that_is_read(book, tmp_path):
    book.active["XFD1048576"].number_format = "0.0"
    book.create_sheet("Notes")["ZZ1000"] = "x"
    assert read(book, tmp_path) == {("a", "b"): 2}
    with pytest.raises(sr.InputError, match="sheet 'Notes' has cells as far as ZZ1000"):
        read(book, tmp_path, sheet="notes")


def test_a_stray_cell_in_open_document(file):
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    gap = '<table:table-cell table:number-columns-repeated="701"/>'
    rows = (
        f"<table:table-row>{cell(1)}{cell(2)}{cell(3e-10)}{gap}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="998">{gap}</table:table-row>'
    )
    assert edges_of(sr.read_graph(file(open_document(rows)))) == {("1", "2"): 3e-10}
    with pytest.raises(sr.InputError, match="sheet 'S' has cells as far as ZZ1000"):
        sr.read_graph(file(open_document(f"{rows}<table:table-row>{gap}{cell(1)}</table:table-row>")))


def test_a_stray_cell_in_a_binary_workbook(file):
    start, row, number = (
        b"\x91\x01\x00",
        struct.pack("<BBI", 0, 4, 999),
        struct.pack("<BBIId", 5, 16, 701, 0, 1),
    )
    content = zipped({"[Content_Types].xml": "", "xl/worksheets/sheet1.bin": start + row + number})
    with pytest.raises(sr.InputError, match="as far as ZZ1000"):
        sr.read_graph(file(content))

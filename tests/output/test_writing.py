import errno
import io
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import seedreach as sr
from seedreach.output.destination import replacing
from seedreach.output.write_table import check_output, check_size, write_table

FORMULAS = ["=SUM(A1)", "+A1", "-2+3", "@SUM(A1)", "'=1", "=cmd|' /C calc'!A0"]
HARMLESS = ["@alice", "-1", "+4420", "-1.5e3", "<script>", "007", "'a", "http://x/#a", "-"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "parquet", "jsonl", "xlsx"])
def test_awkward_text_is_read_back(tmp_path, suffix):
    choose = random.Random(0)
    made_up = ("".join(choose.choices("=+-@'\",;\t\n a1é", k=4)).strip() for _ in range(300))
    ids = [*FORMULAS, *HARMLESS, "#python", "# note", *filter(None, made_up)]
    frame = pl.DataFrame({"node": ids, "label": ids[::-1], "confidence": 0.5})
    write_table(frame, path := tmp_path / f"out.{suffix}")
    assert sr.read_labels(path, label_separator="").to_polars().rows() == frame.select("node", "label").rows()
    assert list(tmp_path.iterdir()) == [path]


def test_only_formulas_get_an_apostrophe_in_csv(tmp_path):
    write_table(pl.DataFrame({"node": FORMULAS + HARMLESS}), path := tmp_path / "out.csv")
    assert path.read_text().splitlines()[1:] == [f"'{cell}" for cell in FORMULAS] + HARMLESS


def test_a_workbook_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    frame = pl.DataFrame(
        {"a": ["=SUM(A1)"], "b": ["007"], "c": ["http://x"], "d": [2**53 + 1], "e": [7], "f": [0.5]}
    )
    write_table(frame, path := tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(path).active[2]
    assert [cell.value for cell in cells] == ["=SUM(A1)", "007", "http://x", "9007199254740993", 7, 0.5]
    assert [cell.data_type for cell in cells] == list("ssssnn")


def test_a_failure_leaves_the_old_file_and_nothing_else(file, tmp_path):
    path = file("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


TERMINATED = """
import signal, sys
from seedreach.output.destination import replacing
with replacing(sys.argv[1]) as stream:
    stream.write(b"half")
    signal.raise_signal(signal.SIGTERM)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_sigterm_leaves_the_old_file_and_nothing_else(file, tmp_path):
    path = file("old")
    assert subprocess.run([sys.executable, "-c", TERMINATED, path]).returncode == -signal.SIGTERM
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_windows_errors_for_a_closed_pipe_and_an_open_workbook(file, monkeypatch):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    def in_use(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    path = file("old")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "stdout", io.TextIOWrapper(Closed()))
        with pytest.raises(BrokenPipeError):
            write_table(pl.DataFrame({"a": [1]}), None)
        patch.setattr(Path, "open", in_use)
        with pytest.raises(sr.InputError, match="cannot be written: Permission denied"):
            check_output(path)


def test_replacing_keeps_a_link_and_the_permissions(file, tmp_path):
    path = file("old")
    path.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(path)
    write_table(pl.DataFrame({"a": [1]}), link)
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (True, "a\n1\n", 0o600)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_not_written_over_under_another_name(file, tmp_path, link):
    link(path := file("a,b"), other := tmp_path / "other.csv")
    with pytest.raises(sr.InputError, match="is an input"):
        check_output(other, [path])


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "is a folder"), ("no/out.csv", "no folder"), ("out.pdf", ".parquet"), ("x" * 300, "too long")],
)
def test_an_output_that_cannot_be_written_is_refused_at_once(tmp_path, name, message):
    with pytest.raises(sr.InputError, match=message):
        check_output(tmp_path / name)


def test_a_sheet_has_a_last_row():
    check_size("out.csv", 2**20, 4)
    with pytest.raises(sr.InputError, match="1,048,575 rows"):
        check_size("out.xlsx", 2**20, 4)


def test_output_that_takes_a_few_bytes_at_a_time_gets_them_all(monkeypatch):
    class Narrow(io.BytesIO):
        def write(self, data):
            return super().write(data[:3])

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(narrow := Narrow()))
    write_table(pl.DataFrame({"node": ["ann", "flo"]}), None)
    assert narrow.getvalue() == b"node\nann\nflo\n"

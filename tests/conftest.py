import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def pytest_configure():
    # A job that a script starts in the background ignores SIGINT, and the tests of Ctrl-C would hang.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def _folder_or_skip(folder):
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}: set SEEDREACH_DATA")
    return folder


@pytest.fixture(scope="session")
def data_dir():
    return _folder_or_skip(Path(os.environ.get("SEEDREACH_DATA", ROOT.parent / "shared" / "data")))


@pytest.fixture(scope="session")
def formats_dir(data_dir):
    return _folder_or_skip(data_dir.parent / "formats")


@pytest.fixture
def file(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write

import fsspec
import numpy as np
import pytest
from fsspec.implementations.memory import MemoryFileSystem

import seedreach as sr
from seedreach.partitioned.files import find_files
from seedreach.partitioned.folder import Folder

pytestmark = pytest.mark.usefixtures("in_process")

EDGES, LABELS = b"source,target\n1,2\n2,3\n3,4\n", b"node,label\n1,red\n4,blue\n"


@pytest.fixture
def root(tmp_path):
    store, root = fsspec.filesystem("memory"), f"memory://{tmp_path.name}"
    store.pipe({f"{root}/edges.csv": EDGES, f"{root}/labels.csv": LABELS})
    yield root
    store.rm(root, recursive=True)


@pytest.mark.parametrize("span", [slice(None), slice(2, 4), slice(3, 3), slice(4, 99), slice(5, None)])
def test_any_run_of_rows_reads_back(root, tmp_path, span):
    table = np.arange(15, dtype=np.int32).reshape(5, 3)
    for folder in map(Folder.at, (root, tmp_path)):
        folder.write("table", table)
        np.testing.assert_array_equal(folder.read("table", span), table[span], strict=True)


def test_a_whole_array_is_one_request_and_a_run_is_two(root, monkeypatch):
    folder, requests, cat_file = Folder.at(root), [], MemoryFileSystem.cat_file
    folder.write("table", np.arange(1000))

    def counted(store, path, **span):
        requests.append(cat_file(store, path, **span))
        return requests[-1]

    monkeypatch.setattr(MemoryFileSystem, "cat_file", counted)
    folder.read("table")
    folder.read("table", slice(10, 20))
    assert list(map(len, requests)) == [128 + 8000, 128, 80]


def test_messages_name_the_labels_in_the_store_and_not_their_copy(root):
    written = sr.classify_partitioned(
        f"{root}/edges.csv", f"{root}/labels.csv", f"{root}/out", scheme="balanced"
    )
    assert f"{root}/labels.csv: node 'node', label 'label'" in written.notes
    fsspec.filesystem("memory").pipe(f"{root}/labels.csv", b"")
    with pytest.raises(sr.InputError, match=f"^{root}/labels.csv"):
        sr.classify_partitioned(f"{root}/edges.csv", f"{root}/labels.csv", f"{root}/out")


class Buckets(MemoryFileSystem):
    """As with S3, making a folder creates its bucket, and a write needs one."""

    protocol = "buckets"

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("buckets://"))

    def split_path(self, path):
        return path.strip("/").partition("/")[::2]

    def pipe_file(self, path, value):
        if not self.exists(self.split_path(path)[0]):
            raise FileNotFoundError("The specified bucket does not exist")
        super().pipe_file(path, value)


def test_a_mistyped_bucket_is_not_created(root):
    fsspec.register_implementation("buckets", Buckets, clobber=True)
    inputs = f"{root}/edges.csv", f"{root}/labels.csv"
    with pytest.raises(sr.InputError, match="mistyped/out cannot be written: The specified bucket does not"):
        sr.classify_partitioned(*inputs, "buckets://mistyped/out")
    assert not Buckets().exists("mistyped")
    assert sr.classify_partitioned(*inputs, f"{root}/out".replace("memory", "buckets"), scheme="fixed").n_rows


def test_placeholders_for_folders_are_not_files(root, monkeypatch):
    keys = ["", "day=1/", "day=1/0.csv", "day=2", "day=2/0.csv", "empty/"]
    monkeypatch.setattr(MemoryFileSystem, "find", lambda _, path: [f"{path}/{key}" for key in keys])
    assert [file.part.name for file in find_files(root)] == ["day=1/0.csv", "day=2/0.csv"]
    monkeypatch.undo()
    placeholder = {"name": f"{Folder.at(root).path}/", "type": "file", "size": 0}
    monkeypatch.setattr(MemoryFileSystem, "ls", lambda *_, **__: [placeholder])
    assert Folder.at(root).names() == []
    monkeypatch.undo()  # The fixture lists the store in order to empty it.


@pytest.mark.parametrize("locked", ["edges", "labels", "output", "work_dir"])
def test_a_store_that_refuses_gives_its_reason(root, monkeypatch, locked):
    info = MemoryFileSystem.info

    def refusing(store, path, **others):
        if "locked" in path:
            raise RuntimeError("Unable to locate credentials")
        return info(store, path, **others)

    monkeypatch.setattr(MemoryFileSystem, "info", refusing)
    names = {
        "edges": "edges.csv",
        "labels": "labels.csv",
        "output": "out",
        "work_dir": "work",
        locked: "locked",
    }
    with pytest.raises(sr.InputError, match="locked cannot be opened: Unable to locate credentials"):
        sr.classify_partitioned(**{role: f"{root}/{name}" for role, name in names.items()})

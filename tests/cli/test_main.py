"""The command as a process: what it imports, its pipes and its signals."""

import gzip
import os
import re
import shutil
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import seedreach

COMMAND = [sys.executable, "-m", "seedreach"]
EXTRAS = [
    "defusedxml",
    "distributed",
    "fastexcel",
    "igraph",
    "jinja2",
    "networkx",
    "pandas",
    "pyarrow",
    "xlsxwriter",
    "zstandard",
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


@pytest.fixture
def star(tmp_path):
    (tmp_path / "edges.csv").write_text("".join(f"0,{leaf}\n" for leaf in range(1, 20_000)))
    (tmp_path / "labels.csv").write_text("1,red\n2,blue\n")
    return ["predict", str(tmp_path / "edges.csv"), str(tmp_path / "labels.csv"), "--scheme", "balanced"]


def without(modules, *arguments, **options):
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({modules})); import seedreach.cli.main as m; m.main()"
    )
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, **options)


@pytest.mark.parametrize("command", [[], ["predict"]])
def test_help_shows_no_value_after_a_flag(cli, command):
    shown = cli(*command, "--help").out
    assert "--help" in shown and "<bool>" not in shown


def test_version(cli):
    assert cli("--version").out == f"seedreach {version('seedreach')}\n"


def test_help_needs_none_of_the_slow_imports():
    done = without(["numba", "numpy", "polars", "scipy", "sklearn"], "predict", "--help")
    assert (done.returncode, b"--bipartite" in done.stdout) == (0, True)


def test_compressed_standard_input_needs_no_extra(star):
    done = without(EXTRAS, "predict", "-", star[2], "-q", input=gzip.compress(b"1,3\n2,4\n"))
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\n3,red," in done.stdout


def test_a_missing_extra_is_named_before_the_run(star, tmp_path):
    done = without(EXTRAS, *star, "-o", tmp_path / "out.xlsx", text=True)
    assert done.returncode == 2
    assert re.fullmatch(r'error: .*pip install "seedreach\[spreadsheets\]".*\n', done.stderr)


@posix_only
def test_an_install_with_nowhere_to_cache_still_loads(tmp_path):
    copy = shutil.copytree(
        Path(seedreach.__file__).parent, tmp_path / "seedreach", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the place of each cache folder stops even root from writing.
    for package in copy.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    script = "import seedreach as sr; sr.classify; print(sr.__file__)"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env={"HOME": os.devnull}, capture_output=True, text=True
    )
    assert done.stdout.strip() == str(copy / "__init__.py"), done.stderr


@posix_only
def test_a_closed_pipe_ends_quietly(star):
    with subprocess.Popen([*COMMAND, *star, "-q"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"node,label,confidence,status\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@posix_only
def test_ctrl_c_exits_with_130_and_writes_nothing(star, tmp_path):
    arguments = [*COMMAND, *star, "--simulations", "1000000", "-o", tmp_path / "out.csv"]
    with subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "seeds" in line)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges.csv", "labels.csv"]


def test_the_demo_beats_the_nearest_labelled_image(cli):
    result = cli("demo")
    accuracy, surest, without_graph, by_edges, with_features = map(
        float, re.findall(r"([\d.]+)%", result.out)
    )
    assert surest >= accuracy > max(85, without_graph)
    assert with_features > by_edges + 3

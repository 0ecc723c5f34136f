"""Runs the examples in the manual, page by page, and checks that it covers what is public."""

import re
from pathlib import Path

import pytest
import typer

import seedreach as sr
from seedreach.cli.main import app
from tests.examples import examples_in, pages_in, run_examples

ROOT = Path(__file__).resolve().parents[1]
PAGES = pages_in(ROOT)


@pytest.mark.parametrize("page", list(filter(examples_in, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page.name, examples_in(page))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", text):
        assert anchor in anchors_of(page.parent / target if target else page), f"{target}#{anchor}"
    for module in re.findall(r"-m (benchmarks\.[a-z_.]*[a-z])", text):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module
    for source in re.findall(
        r"`((?:graph|ingest|search|diffusion|learn|output|partitioned|report|cli)/[\w/]+\.py)`", text
    ):
        assert (ROOT / "src/seedreach" / source).exists(), source


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []


def test_the_reference_names_every_option_and_public_name():
    commands, python = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "python.md"))
    group = typer.main.get_command(app)
    options = {
        name for command in group.commands.values() for parameter in command.params for name in parameter.opts
    }
    assert [
        name for name in options if name.startswith("-") and not re.search(rf"{name}(?![\w-])", commands)
    ] == []
    assert [name for name in group.commands if f"seedreach {name}" not in commands] == []
    assert [name for name in sr.__all__ if f"sr.{name}" not in python or not getattr(sr, name).__doc__] == []

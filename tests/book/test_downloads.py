"""The notebooks that the pages offer."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest


@pytest.fixture(scope="module")
def notebooks(root, site):
    chapters = [p for p in root.glob("book/**/*.md") if p.read_text("utf-8").startswith("---")]
    names = [path.relative_to(root).with_suffix("") for path in chapters]
    for name in names:
        assert f"_sources/{name.as_posix()}.ipynb" in (site / f"{name}.html").read_text("utf-8")
    return [site / f"_sources/{name}.ipynb" for name in names]


def test_they_are_plain_markdown_with_their_figures(notebooks):
    for path in notebooks:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                myst = r":::|```\{|\{[\w:]+\}`|^:\w+:|^\([\w-]+\)=|\]\((?!https)"
                assert not re.findall(myst, cell.source, re.M), path
                formulas = [found[0] for found in re.finditer(r"(\$\$?)[^$]+\1", cell.source)]
                assert not [each for each in formulas if "\n>" in each], path
            elif re.search(r"plots\.(curves|slider|field|heat_map)", cell.source):
                assert any("image/png" in each.get("data", {}) for each in cell.outputs), path


def test_they_run_in_an_empty_folder(full, notebooks, tmp_path):
    def run(path):
        folder = tmp_path / path.stem
        folder.mkdir()
        shutil.copy(path, folder)
        command = [sys.executable, "-m", "jupyter", "execute", path.name]
        env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)

    with ThreadPoolExecutor(min(os.cpu_count(), 4)) as pool:
        assert not [done.stderr for done in pool.map(run, notebooks) if done.returncode]

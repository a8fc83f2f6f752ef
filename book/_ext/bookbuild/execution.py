"""Fill myst-nb's cache before Sphinx reads anything, with one kernel for each core."""

import hashlib
import os
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

import coplanar

#: The packages whose versions can change a result.
NUMERICAL = ("numpy", "scipy", "fipy", "matplotlib", "pint")


class Chapter(NamedTuple):
    """A chapter with its outputs, and the seconds that they took."""

    notebook: NotebookNode
    seconds: float


#: Every executable chapter by its document name, in the book's order.
CHAPTERS: dict[str, Chapter] = {}


def key_cache_on_library(app: Sphinx, config: Config) -> None:
    """The cache sees only a notebook's own code, so give each state of the library its own."""
    digest = hashlib.sha256(repr([metadata.version(name) for name in NUMERICAL]).encode())
    for path in sorted(Path(coplanar.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    cache = Path(app.outdir).parent / ".jupyter_cache" / digest.hexdigest()[:16]
    if not cache.exists():
        shutil.rmtree(cache.parent, ignore_errors=True)
    config.nb_execution_cache_path = str(cache)


def _run(name: str, notebook: NotebookNode, timeout: int) -> Chapter:
    start = time.perf_counter()
    quiet = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=timeout, record_timing=False)
        client.km = client.create_kernel_manager()
        if os.name == "posix":  # kernels that start together can pick the same TCP port
            client.km.transport, client.km.ip = "ipc", f"{folder}/kernel"
        try:
            client.execute(env=os.environ | quiet, cwd=folder)
        except CellExecutionError as error:
            raise SphinxError(f"{name} failed.\n{error}") from None
    seconds = time.perf_counter() - start
    logging.getLogger(__name__).info("Ran %s in %.0f s", name, seconds)
    return Chapter(notebook, seconds)


def run_chapters(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run each chapter whose code is not in the cache. A failure stops the build."""
    cache, running = get_cache(app.config.nb_execution_cache_path), {}
    found: dict[str, Chapter] = {}
    names = [name for name in app.config.external_site_map if name in env.found_docs]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        for name in names:
            text = Path(env.doc2path(name)).read_text(encoding="utf-8")
            if not is_myst_markdown_notebook(text):
                continue
            notebook = read_myst_markdown_notebook(text, env.myst_config, add_source_map=True)  # type: ignore[attr-defined]
            try:
                key, merged = cache.merge_match_into_notebook(notebook, cell_meta=())
                found[name] = Chapter(merged, cache.get_cache_record(key).data["execution_seconds"])
            except KeyError:
                running[name] = pool.submit(_run, name, notebook, app.config.nb_execution_timeout)
    found |= {name: job.result() for name, job in running.items() if not job.exception()}
    for name in found.keys() & {*docnames, *running}:
        # Store hits again too, or myst-nb would use the cells' old tags.
        data = {"execution_seconds": found[name].seconds}
        bundle = CacheBundleIn(found[name].notebook, str(env.doc2path(name)), data=data)
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    if failures := [str(job.exception()) for job in running.values() if job.exception()]:
        raise SphinxError("\n".join(failures))
    CHAPTERS.clear()
    CHAPTERS.update({name: found[name] for name in names if name in found})

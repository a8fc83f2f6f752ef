"""The book's own Sphinx extension: run the chapters, then publish what they leave behind."""

from typing import Any

from sphinx.application import Sphinx

from bookbuild import captions, downloads, execution, reports


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", execution.key_cache_on_library)
    app.connect("env-before-read-docs", execution.run_chapters)
    app.connect("env-get-outdated", lambda *_: list(reports.PAGES))
    app.connect("source-read", reports.fill)
    app.add_directive("caption", captions.Caption)
    app.connect("doctree-resolved", captions.describe_images)
    app.connect("html-page-context", downloads.offer, priority=400)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", downloads.write)
    return {"parallel_read_safe": False}


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's scripts twice, which is an error, though no page uses them."""
    context["script_files"] = [
        script
        for script in context.get("script_files", [])
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]

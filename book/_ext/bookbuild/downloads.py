"""Each chapter as an ``.ipynb`` with its outputs, and with MyST reduced to plain Markdown."""

import copy
import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from bookbuild.execution import CHAPTERS

DIRECTIVE = re.compile(
    r"^(:{3,})\{([\w-]+)\} ?([^\n]*)\n((?::\w+:[^\n]*\n)*)(.*?)^\1$", re.M | re.S
)
HEADINGS = {
    "admonition": "**{}**",
    "caption": "",
    "exercise": "**Exercise: {}**",
    "solution": "**Solution**",
    "solution-start": "**Solution**",
    "solution-end": "---",
}


def _quoted(text: str) -> str:
    """A block quote. JupyterLab would typeset a ``>`` inside a formula, so each gets one line."""
    text = re.sub(r"(\$\$?)[^$]+\1", lambda formula: formula[0].replace("\n", " "), text)
    return re.sub("^", "> ", text, flags=re.M)


def _plain_directive(match: re.Match[str]) -> str:
    _, name, title, _, body = match.groups()
    if name not in HEADINGS:
        raise ValueError(f"The notebook downloads have no plain form for the directive {name!r}")
    heading, body = HEADINGS[name].format(title), body.strip()
    if name == "solution":
        return f"<details><summary>Solution</summary>\n\n{body}\n\n</details>"
    text = f"{heading}\n\n{body}".strip()
    return _quoted(text) if name == "admonition" else text


def plain(text: str) -> str:
    """Markdown without directives, roles, targets or links to other pages."""
    text = DIRECTIVE.sub(_plain_directive, text)
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.M)
    text = re.sub(r"\{py:\w+\}`~?([^`]+)`", r"`\1`", text)
    return re.sub(r"\[([^][]+)\]\((?:[\w./-]+\.md|#[\w-]+)\)", r"*\1*", text)


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """The theme adds this file to the page's download menu."""
    if page in CHAPTERS:
        context["ipynb_source"] = f"{page}.ipynb"


def write(app: Sphinx, error: Exception | None) -> None:
    """Write the notebooks where the theme looks for them."""
    if error or app.builder.format != "html":
        return
    for name, chapter in CHAPTERS.items():
        notebook = copy.deepcopy(chapter.notebook)
        notebook.metadata = {"kernelspec": notebook.metadata["kernelspec"]}
        for cell in notebook.cells:
            cell.metadata = {}
            if cell.cell_type == "markdown":
                cell.source = plain(cell.source)
        path = Path(app.outdir, "_sources", f"{name}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)

"""The pages that the build writes from the chapters' runs: the ledger, and versions and times."""

import platform
from importlib import metadata

from sphinx.application import Sphinx

from bookbuild.execution import CHAPTERS, NUMERICAL
from coplanar.page import LEDGER_KEY

ROW = "| {claim} | {{py:obj}}`~{function}` | {witness} | {error:.1e} | {tolerance:.1e} |"


def ledger() -> str:
    """A table for each chapter, of the checks that its cells made."""
    lines = []
    for name, chapter in CHAPTERS.items():
        outputs = [output for cell in chapter.notebook.cells for output in cell.get("outputs", [])]
        rows = [row for each in outputs if (row := each.get("metadata", {}).get(LEDGER_KEY))]
        if rows:
            lines += ["", f"## {{doc}}`/{name}`", ""]
            lines += ["| Claim | Function | Witness | Error | Tolerance |", "|---" * 5 + "|"]
        lines += [ROW.format(**row) for row in rows]
    return "\n".join(lines)


def versions_and_times() -> str:
    """What ran, and for how long."""
    packages = ("coplanar", *NUMERICAL, "jupyter-book", "myst-nb", "sphinx")
    return "\n".join(
        [
            "## Versions\n\n| Package | Version |\n|---|---|",
            f"| Python | {platform.python_version()} on {platform.system()} {platform.machine()} |",
            *(f"| {package} | {metadata.version(package)} |" for package in packages),
            "\n## Run times\n\n| Chapter | Seconds |\n|---|--:|",
            *(f"| {{doc}}`/{name}` | {each.seconds:.0f} |" for name, each in CHAPTERS.items()),
            f"| All | {sum(each.seconds for each in CHAPTERS.values()):.0f} |",
        ]
    )


PAGES = {"book/reference/ledger": ledger, "book/reference/build": versions_and_times}


def fill(app: Sphinx, docname: str, source: list[str]) -> None:
    """Append a report to its page."""
    if docname in PAGES:
        source[0] += "\n" + PAGES[docname]() + "\n"

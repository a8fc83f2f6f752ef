"""When a chapter runs again, tried on a one-page book with a copy of the library."""

import os
import shutil
import subprocess
import sys

CHAPTER = """---
file_format: mystnb
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# A page

Some prose.

```{code-cell} ipython3
from coplanar.page import check
from coplanar.theory.limits import internal_counter

error = internal_counter(3, 2) - 1
check("The mirror", internal_counter, witness="a sum", error=error, tolerance=0)
```
"""


def test_what_reruns_and_what_fails(full, root, tmp_path):
    for name in ("src/coplanar", "book/_ext", "book/_static"):
        shutil.copytree(root / name, tmp_path / name)
    shutil.copy(root / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    page, theory = tmp_path / "page.md", tmp_path / "src/coplanar/theory/limits.py"
    page.write_text(CHAPTER)

    def build(path=page, old="", new=""):
        """Make an edit, then say whether the build passed and whether the chapter ran."""
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        env = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
        done = subprocess.run(
            [*command, "build", tmp_path], env=env, capture_output=True, text=True
        )
        log = done.stdout + done.stderr
        return (
            done.returncode == 0,
            "Ran page" in log or "Check failed" in log or "Executing" in log,
        )

    assert build() == (True, True)
    assert build(page, "Some prose", "Other prose") == (True, False)
    assert "Other prose" in (tmp_path / "_build/html/page.html").read_text("utf-8")
    assert build(theory, "return 2 * inputs.si", "return 3 * inputs.si") == (False, True)
    assert build() == (False, True)
    assert build(theory, "return 3 * inputs.si", "return 2 * inputs.si") == (True, True)
    assert build(page, "(3, 2) - 1", "(3, 2) - 1 / 0")[0] is False

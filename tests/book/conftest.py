import os

import pytest


@pytest.fixture(scope="session")
def missing():
    """Skips a test for want of something, unless the run is meant to be complete."""
    return pytest.fail if os.environ.get("COPLANAR_FULL") else pytest.skip


@pytest.fixture(scope="session")
def site(root, missing):
    folder = root / "_build/html"
    if not (folder / "book/index.html").exists():
        missing("the book is not built: run make book")
    return folder

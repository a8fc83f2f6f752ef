"""Flip each sign and factor in ``theory/`` in turn, and list those that no test notices.

``python mutants.py final limits`` tries only those modules. Each mutant lives in a temporary copy.
A line marked ``# pragma: no mutate`` is skipped: it holds a numerical guard, a hint to a quadrature
or a symmetry, so that a small change to it is no error.
"""

import ast
import copy
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
#: The tests of each module, which run first; all of the theory's tests follow.
TESTS = {
    "conformal": "conformal",
    "transfer": "transfer",
    "periodic": "periodic",
    "limits": "section_3",
    "unit_cell": "section_3",
}


def changes(node):
    """The node with its sign flipped, its operator swapped, or a constant in it doubled."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield {"op": ast.UAdd()}
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in SWAPS:
        yield {"op": SWAPS[type(node.op)]()}
    if isinstance(node, ast.BinOp):
        for side in ("left", "right"):
            if isinstance(value := getattr(node, side), ast.Constant) and value.value:
                yield {side: ast.Constant(2 * value.value)}


def mutants(path):
    """Each mutant's description and source."""
    source = path.read_text("utf-8")
    tree, lines = ast.parse(source), source.splitlines()
    for node in list(ast.walk(tree)):
        for change in changes(node):
            if lines[node.lineno - 1].endswith("# pragma: no mutate"):
                continue
            old = copy.copy(node)
            vars(node).update(change)
            yield (
                f"{path.name}:{node.lineno}: {ast.unparse(old)} -> {ast.unparse(node)}",
                path,
                ast.unparse(tree),
            )
            vars(node).update(vars(old))


def survives(path, source):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "src/coplanar", f"{folder}/coplanar")
        Path(folder, "coplanar/theory", path.name).write_text(source, "utf-8")
        first = ROOT / f"tests/theory/test_{TESTS.get(path.stem, 'section_2')}.py"
        files = sorted(ROOT.glob("tests/theory/test_*.py"), key=lambda file: file != first)
        command = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider", *files]
        env = os.environ | {"PYTHONPATH": folder, "OPENBLAS_NUM_THREADS": "1"}
        try:
            return not subprocess.run(command, env=env, capture_output=True, timeout=120).returncode
        except subprocess.TimeoutExpired:
            return False


def main(only):
    paths = [p for p in ROOT.glob("src/coplanar/theory/*.py") if not only or p.stem in only]
    if not survives(paths[0], paths[0].read_text("utf-8")):
        sys.exit("The tests fail before any change is made")
    every, left = [each for path in sorted(paths) for each in mutants(path)], 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for (name, *_), alive in zip(
            every, pool.map(lambda m: survives(*m[1:]), every), strict=True
        ):
            if alive:
                left += 1
                print(name, flush=True)
    print(f"{len(every) - left} of {len(every)} mutants failed a test")
    sys.exit(left > 0)


if __name__ == "__main__":
    main(sys.argv[1:])

"""Measure speed, side by side in one run, and write the tables into the book's reference page.

``python run.py curve lab`` prints only those tables, and writes nothing.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import fem
import numpy as np
from threadpoolctl import threadpool_limits

import coplanar as cp
from coplanar import published
from coplanar.solvers import finite_volume as fv

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "book/reference/speed.md"
T, INITIAL = 0.25 * np.arange(1, 121), 0.25
COUPLE = cp.Couple(D_O=6.5e-10, D_R=7.6e-10, c_O=0.5, c_R=1)
CHIP = dict(band_width=10e-6, gap=5e-6, height=20e-6, length=2e-3)
SECONDS = np.geomspace(1e-3, 100, 120)


def timed(call, repeats=1):
    """The best time of ``call(i)``, and the first answer."""
    times, answers = [], []
    for i in range(repeats):
        start = time.perf_counter()
        answers.append(call(i))
        times.append(time.perf_counter() - start)
    return min(times), answers[0]


def apart(call):
    """Seconds and peak megabytes of one of this file's calls, in a process of its own."""
    code = (
        "from run import *; import resource; threadpool_limits(1)\n"
        f"print(timed(lambda i: {call})[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    # A child's peak would start from this process's, so a shell stands between them.
    command = ["sh", "-c", '"$0" -c "$1"; exit', sys.executable, code]
    seconds, peak = subprocess.check_output(command, cwd=Path(__file__).parent).split()
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def table(header, rows):
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def figures(value):
    return f"{float(f'{value:.2g}'):,g}"


def pair(result, rows=slice(None)):
    return np.column_stack([result.current["A"], result.current["B"]])[rows]


def spectral(i=0, t=T, tolerance=1e-8):
    """Each ``i`` is a slightly different cell, so nothing can be remembered."""
    cell = cp.Cell.unit(1 + 1e-6 * i, 0.25 - 1e-7 * i, 0.25 - 1e-7 * i)
    return pair(cp.step_response(cell, t, INITIAL, tolerance=tolerance))


def paper(run=published.RUNS[0], t=T):
    cell = cp.Cell.unit(run.height)
    return pair(fv.transient(cell, fv.Mesh.graded(cell, run.first), t, run.initial))


def refined(first, growth, parts):
    """Second-order steps, shorter at first, that pass through every output time."""
    ends = [T[0] * np.linspace(0, 1, 2 * parts + 1)[1:] ** 2]
    ends += [np.linspace(*T[k - 1 : k + 1], 1 + max(1, parts // k))[1:] for k in range(1, T.size)]
    cell, ends = cp.Cell.unit(), np.concatenate(ends)
    run = fv.transient(cell, fv.Mesh.graded(cell, first, growth), ends, INITIAL, order=2)
    return pair(run, ends.searchsorted(T))


def curve(unit):
    truth, rows = spectral(tolerance=1e-12), []

    def add(name, seconds, found):
        error = abs(found - truth).max(1) / abs(truth).max(1)
        speed = [figures(1e3 * seconds), figures(unit / seconds)]
        rows.append([name, *speed, f"{error.max():.0e}", f"{error[-1]:.0e}"])

    for tolerance in (1e-4, 1e-8, 1e-11):
        name = f"spectral, tolerance {tolerance:.0e}"
        add(name, *timed(lambda i, e=tolerance: spectral(i, T, e), 101))
    for settings in [(0.4, 1e-3, 5), (0.5, 1e-4, 7), (0.65, 1e-5, 8), (0.8, 1e-6, 11)]:
        size = fem.currents(T, INITIAL, *settings)[1]
        name = f"quadratic elements, {size:,} unknowns"
        add(name, *timed(lambda i, s=settings: fem.currents(T, INITIAL, *s)[0], 5))
    add("FiPy, the paper's mesh and steps", unit, paper())
    for settings in [(1e-4, 1.12, 8), (3e-5, 1.06, 16)]:
        add(f"FiPy refined, growth {settings[1]}", *timed(lambda i, s=settings: refined(*s)))
    methods = table(["Method", "Time (ms)", "Speed-up", "Worst error", "Last error"], rows)

    dense = np.linspace(T[0], T[-1], 10 * T.size)
    more = timed(lambda i: spectral(i, dense), 101)[0] / timed(spectral, 101)[0]
    first, peak = apart("spectral()")
    return (
        f"{methods}\n\nTen times as many output times cost {more:.1f} times as much. In a new "
        f"process the first curve\ntakes {figures(1e3 * first)} ms, and memory peaks at "
        f"{peak:.0f} MB, with Python, NumPy, SciPy and FiPy loaded."
    )


def whole(pairs, transient):
    width = 2 * pairs * (CHIP["band_width"] + CHIP["gap"])
    cell = cp.Cell.interdigitated(**CHIP, pairs=pairs, counter_gap=30e-6, counter_width=width)
    couple = replace(COUPLE, D_O=COUPLE.D_R)
    controls = {"A": 0.3, "B": -0.3, "C": cp.COUNTER}
    if transient:
        return cp.simulate(cell, couple, SECONDS, controls)
    return cp.steady_state(cell, couple, controls)


def lab(unit):
    def periodic(pairs, couple, t, A):
        cell = cp.Cell.interdigitated(**CHIP, pairs=pairs)
        return cp.simulate(cell, couple, t, {"A": A, "B": -0.3})

    sweep, slow = cp.Sweep(-0.3, 0.3, 0.05), replace(COUPLE, c_O=0, k0=1e-4)
    cases = {
        "Nernstian step, periodic, 65 pairs": (0.02, lambda i: periodic(65, COUPLE, SECONDS, 0.3)),
        "The same, a million pairs": (0.02, lambda i: periodic(10**6, COUPLE, SECONDS, 0.3)),
        "Quasi-reversible voltammogram, 400 points": (
            0.5,
            lambda i: periodic(65, slow, sweep.times(400), sweep),
        ),
        "Whole cell of 65 pairs and counter, steady": (1, lambda i: whole(65, False)),
        "The same, step response": (10, lambda i: whole(65, True)),
    }
    rows = []
    for name, (target, call) in cases.items():
        seconds = timed(call, 3)[0]
        rows.append([name, figures(seconds), figures(seconds / unit), f"{target:g}"])
    return table(["Experiment", "Seconds", "FiPy curves", "Target"], rows)


def growth(unit):
    rows = []
    for pairs in (25, 65, 125, 250):
        runs = [apart(f"whole({pairs}, {transient})") for transient in (False, True)]
        rows.append([str(pairs), *(x for s, mb in runs for x in (figures(s), f"{mb:,.0f}"))])
    return table(["Pairs", "Steady (s)", "Peak (MB)", "Step (s)", "Peak (MB)"], rows)


def build(unit):
    six = timed(lambda i: [paper(r, r.dt * np.arange(1, r.nt)) for r in published.RUNS])[0]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "book", f"{folder}/book")
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, folder)
        command = [Path(sys.executable).with_name("jupyter-book"), "build", folder]

        def row(name):
            seconds, log = timed(lambda i: subprocess.check_output(command, text=True))
            ran = len(re.findall(r"Ran book/|Executing notebook", log))
            return [name, f"{seconds:.0f}", f"{seconds / six:.1f}", str(ran)]

        rows = [["The paper's six FiPy transients", f"{six:.0f}", "1", ""], row("A cold build")]
        page = Path(folder, "book/paper/3-2-simulations.md")
        page.write_text(page.read_text("utf-8") + "\nOne more sentence.\n", "utf-8")
        rows.append(row("A rebuild after a prose edit"))
    return table(["", "Seconds", "Ratio", "Chapters run"], rows)


def machine(unit):
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return (
        f"Measured by `make bench` on {named[1] if named else platform.machine()}, "
        f"{os.cpu_count()} cores,\nwith Python {platform.python_version()} and the pinned "
        f"packages. One FiPy curve took {unit:.1f} s."
    )


def main(only):
    os.environ["TQDM_DISABLE"] = "1"
    threadpool_limits(1)
    unit, text = timed(lambda i: paper(), 3)[0], PAGE.read_text("utf-8")
    for measure in (machine, curve, lab, growth, build):
        if not only or measure.__name__ in only:
            print(result := measure(unit), end="\n\n", flush=True)
            before, mark, rest = text.partition(f"<!-- {measure.__name__} -->")
            text = f"{before}{mark}\n\n{result}\n\n{rest[rest.index('<!-- end -->') :]}"
    if not only:
        PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

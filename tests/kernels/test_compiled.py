import os
import shutil
import subprocess
import sys

from engine.kernels.notice import NOTICE
from engine.kernels.warm_up import warm_up
from tests.support import ROOT


def test_kernels_run_where_nothing_can_be_written(tmp_path):
    shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=lambda *_: ["__pycache__"])
    # A file where a folder is wanted stops even root from writing.
    blocked = tmp_path / "engine" / "kernels" / "__pycache__"
    blocked.touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    script = (
        "import numpy; from engine.kernels.dtw import dtw_distances as distances;"
        "print(distances(numpy.zeros((1, 2)), numpy.array([[3.0, 4.0]]), 0).item())"
    )

    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env={**os.environ, **places}, text=True
    )

    assert float(printed) == 5


def test_every_kernel_loads_from_the_disk_without_the_compiler():
    warm_up()
    script = (
        "import sys; from engine.kernels.warm_up import warm_up; warm_up(); print(*sys.modules)"
    )

    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()

    assert "numba" in loaded
    assert "numba.np.arraymath" not in loaded


def run_a_kernel(cache, before=""):
    """What it prints, and what it logs."""
    script = (
        f"{before}\nimport numpy; from engine.kernels.dtw import dtw_distances as distances;"
        "print(distances(numpy.zeros((1, 2)), numpy.array([[3.0, 4.0]]), 0).item())"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=environment, text=True, capture_output=True
    )
    assert done.stdout == "5.0\n", done.stderr
    return done.stderr


def test_compiling_is_announced_and_no_fault_of_the_cache_stops_a_kernel(tmp_path):
    assert run_a_kernel(tmp_path) == f"{NOTICE}\n"
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"damaged")
    assert "compiled again" in run_a_kernel(tmp_path)
    assert run_a_kernel(tmp_path) == ""
    moved = "import sys; sys.modules['engine.kernels.disk_cache'] = None"
    assert run_a_kernel(tmp_path, moved).startswith("numba's own, slower cache is used")

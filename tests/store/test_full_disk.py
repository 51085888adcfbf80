"""A SQLite store on a disk that is truly full: a small one, mounted for one process alone."""

import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from engine.store import StoreError, open_store
from tests.store.examples import OWNER, add_data, assert_same_panel, noise_panel, save_test
from tests.support import NO_MOUNT, ROOT

MOUNT = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
SCRIPT = 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"'


def fill(folder):
    with suppress(OSError), (folder / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))


def delete_on_a_full_disk(folder):
    store = open_store(f"sqlite:///{folder}/store.db")
    panels = [noise_panel(seed, shape=(100, 1000)) for seed in range(6)]
    doomed = save_test(store, panel=panels[0])
    for panel in panels[1:4]:
        add_data(store, doomed, panel)
    kept = save_test(store, panel=panels[4])
    fill(folder)
    with pytest.raises(StoreError, match=r"is full\. Delete"):
        save_test(store, panel=panels[5])
    fill(folder)

    store.delete(doomed, OWNER)

    assert not store.exists(doomed)
    assert_same_panel(store.load(kept).panel, panels[4])
    assert store.exists(save_test(store, panel=panels[5]))


def test_a_full_store_deletes_as_it_advises(tmp_path):
    mounted = [*MOUNT, SCRIPT, tmp_path]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"]).returncode:
        pytest.skip(NO_MOUNT)
    work = [sys.executable, "-m", "tests.store.test_full_disk", tmp_path]

    done = subprocess.run([*mounted, *work], cwd=ROOT, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    delete_on_a_full_disk(Path(sys.argv[1]))

"""A throwaway PostgreSQL server on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path


def find_binaries():
    """The folder of initdb and pg_ctl, or None."""
    folders = []
    if pg_config := shutil.which("pg_config"):
        answer = subprocess.run([pg_config, "--bindir"], capture_output=True, text=True)
        folders.append(Path(answer.stdout.strip()))
    if initdb := shutil.which("initdb"):
        folders.append(Path(initdb).resolve().parent)
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((folder for folder in folders if shutil.which("initdb", path=folder)), None)


class Cluster:
    def __init__(self, binaries):
        self.binaries = binaries
        self.password = secrets.token_hex(8)
        # Not under pytest's own folder, which another user may not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="liftlens-postgresql-"))
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def url(self, database):
        return f"postgresql://liftlens:{self.password}@127.0.0.1:{self.port}/{database}"

    def create(self):
        (self.folder / "password").write_text(self.password)
        if self.user:
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, self.user)
        account = ["--username=liftlens", "--pwfile=password", "--auth=md5"]
        self._run("initdb", *account, "--encoding=UTF8", "--no-locale", "--no-sync")
        with (self.folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {self.port}\n"
                "unix_socket_directories = ''\nfsync = off\nshared_buffers = 16MB\n"
                # Not UTC and not the usual isolation, since the store must rely on neither.
                "timezone = 'Asia/Tokyo'\ndefault_transaction_isolation = 'repeatable read'\n"
            )

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log=server.log")

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def destroy(self):
        if (self.folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--mode=immediate")
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        command = [self.binaries / program, "--pgdata=data", *arguments]
        done = subprocess.run(
            command, cwd=self.folder, user=self.user, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr

"""What a hosted app stands beside: nginx with the manual's block, and a sign-in provider."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

from tests.browser.driving import free_port, wait_for
from tests.support import ROOT, skip_without


@contextmanager
def nginx(folder, app_port, port=None):
    """Serves the manual's own block on `port` or a free one, which it gives."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    program = program or skip_without("nginx")
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    (block,) = re.findall(r"^```nginx\n(.*?)^```", manual, re.M | re.S)
    port, kinds = port or free_port(), ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        + f"server {{ listen 127.0.0.1:{port}; {block.replace('8501', str(app_port))} }} }}"
    )
    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_for(f"http://127.0.0.1:{port}/", process)
            yield port
        finally:
            process.kill()


def sign_in(visitor, address):
    visitor.sees("needs an account")
    # The provider's own form asks for a style sheet from the internet, which it is not given.
    visitor.page.route("https://**", lambda route: route.fulfill(body=""))
    n_faults = len(visitor.faults)
    visitor.page.get_by_role("button", name="Sign in").click()
    visitor.page.get_by_role("button", name=address).click()
    del visitor.faults[n_faults:]
    visitor.main.get_by_role("heading").first.wait_for()
    visitor.settle()

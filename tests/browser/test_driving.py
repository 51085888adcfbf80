"""The tools of the browser tests must not depend on how quick the machine is."""

import signal
import threading


def test_a_click_waits_for_a_server_that_is_slow_to_begin(server, visit):
    visitor = visit(server.url)
    server.process.send_signal(signal.SIGSTOP)
    threading.Timer(1.5, server.process.send_signal, [signal.SIGCONT]).start()

    visitor.click("Try the sample")

    assert visitor.count_charts() == 3

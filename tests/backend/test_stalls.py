import threading
from concurrent.futures import ThreadPoolExecutor

import waitress

from backend.stalls import Lanes
from tests.stack import http, wait_until


def test_stalled_writes_hold_up_no_read_and_stalled_reads_no_probe():
    stalled, release, channels = [], threading.Event(), {}

    def application(environ, start_response):
        if environ["QUERY_STRING"]:
            stalled.append(environ["PATH_INFO"])
            release.wait()
        start_response("200 OK", [])
        return [b""]

    server = waitress.create_server(application, channels, _dispatcher=Lanes(), host="127.0.0.1", port=0)
    url = f"http://127.0.0.1:{server.effective_port}"
    with ThreadPoolExecutor(19) as threads:
        threads.submit(server.run)
        waiting = []
        try:
            for method, path, count, still_answers in (
                ("POST", "/push", 8, "/lines"),
                ("GET", "/lines", 8, "/readyz"),
                ("GET", "/readyz", 2, "/healthz"),
            ):
                waiting.extend(
                    threads.submit(http().request, method, f"{url}{path}?stall") for _ in range(count)
                )
                wait_until(lambda: len(stalled) == len(waiting), "the threads to be taken")
                assert http().get(url + still_answers, timeout=120).ok
        finally:
            release.set()
            answers = [request.result().ok for request in waiting]
            server.task_dispatcher.shutdown()
            server.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(channels, ignore_all=True))
    assert answers == [True] * 18

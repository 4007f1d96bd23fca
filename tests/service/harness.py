"""A real `crossline serve` to test against, and a webhook for it to notify."""

import json
import re
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil

from tests.support import write_small_y

PASSWORD = "planner:a secret"
UNDER_WAY = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}


class Service:
    def __init__(self, folder, environment, *options, password=PASSWORD):
        self.folder, self.data, self.port = folder, folder / "data", free_port()
        self.environment = environment | {
            "PREFECT_SERVER_API_AUTH_STRING": password,
            "PREFECT_API_AUTH_STRING": password,
            "PREFECT_WORKER_QUERY_SECONDS": "2",
        }
        self.scenario = write_small_y(folder / "study")
        self.options = ["--port", self.port, "--cron=0 0 1 1 *", *options]
        self.ui, self.errors = f"http://127.0.0.1:{self.port}", folder / "stderr.txt"
        transport = httpx.HTTPTransport(limits=httpx.Limits(max_keepalive_connections=0))
        self.api = httpx.Client(
            base_url=f"{self.ui}/api",
            timeout=120,
            transport=transport,
            auth=password and tuple(password.split(":")),
        )

    def __enter__(self):
        with self.errors.open("a") as errors:
            self.process = self.start(
                "crossline", "serve", self.scenario, *self.options, stderr=errors
            )
        first_line = self.process.stdout.readline()
        assert re.search(self.ui, first_line), self.errors.read_text()
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.terminate()

    def start_again(self):
        self.process.communicate()
        self.__enter__()

    def start(self, *command, cwd=None, stderr=None, **variables):
        return subprocess.Popen(
            list(map(str, command)),
            cwd=cwd or self.folder,
            env={k: v for k, v in (self.environment | variables).items() if v is not None},
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
        )

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def call(self, path, **body):
        return self.api.post(path, json=body).raise_for_status().json()

    def deployment(self, name):
        return self.api.get(f"/deployments/name/{name}/{name}").raise_for_status().json()

    def trigger(self, deployment, /, **parameters):
        path = f"/deployments/{self.deployment(deployment)['id']}/create_flow_run"
        return self.call(path, parameters=parameters)["id"]

    def run(self, run_id):
        return self.api.get(f"/flow_runs/{run_id}").raise_for_status().json()

    def finished(self, run_id, state="COMPLETED"):
        ends = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        wait_for(lambda: self.run(run_id)["state_type"] in ends)
        run = self.run(run_id)
        assert run["state_type"] == state, run["state"]["message"]
        return run

    def task_names(self, run_id):
        runs = self.call("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        return {run["name"] for run in runs}

    def under_way(self):
        return self.call("/flow_runs/count", flow_runs=UNDER_WAY) + self.call(
            "/task_runs/count", task_runs=UNDER_WAY
        )


@contextmanager
def local_site():
    """A site of the test's own. It keeps what is posted to it, and answers with its `status`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(site.status)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if site.status == 200:
                site.messages.append(message)
            self.do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as site:
        site.status, site.messages, site.url = 200, [], f"http://127.0.0.1:{site.server_port}"
        threading.Thread(target=site.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield site
        finally:
            site.shutdown()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(1)
    return result


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False

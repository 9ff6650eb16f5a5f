"""A Dask scheduler and two workers as separate processes on loopback, as a batch system would start them."""

import json
import subprocess
import time


class DaskCluster:
    def __init__(self, sh):
        self._sh = sh

    def _start(self, command, env=None):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        loopback = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file dask.json"
        return self._sh.start(f"exec dask {command} {loopback}", env, **quiet)

    def __enter__(self):
        from distributed import Client

        contact = self._sh / "dask.json"
        contact.unlink(missing_ok=True)
        (self._sh / "bare").mkdir(exist_ok=True)  # a scheduler needs no tlseis
        (self._sh / "bare/tlseis.py").write_text("raise ModuleNotFoundError(name='tlseis')")
        self.scheduler = self._start("scheduler --port 0", {"PYTHONPATH": "bare"})
        self.workers = [self._start("worker --nthreads 1 --no-nanny") for _ in range(2)]
        try:
            while not contact.exists() or not contact.read_text().rstrip().endswith("}"):
                assert self.scheduler.poll() is None
                time.sleep(0.05)
            self.address = json.loads(contact.read_text())["address"]
            with Client(self.address) as client:
                client.wait_for_workers(2, timeout=120)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

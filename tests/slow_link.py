"""A tunnel on loopback to another port of loopback, which counts its bytes and can slow those that come back."""

import contextlib
import socket
import threading
import time


class SlowLink:
    def __init__(self, address):
        self._far = ("127.0.0.1", int(address.rpartition(":")[2]))
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self.carried = {"out": 0, "back": 0}
        self.bytes_per_second = float("inf")
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._server.accept()[0], socket.create_connection(self._far)
                for ends in (near, far, "out"), (far, near, "back"):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, way):
        with contextlib.suppress(OSError), source:
            while block := source.recv(2**16):
                self.carried[way] += len(block)
                time.sleep(len(block) / self.bytes_per_second if way == "back" else 0)
                sink.sendall(block)
            sink.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

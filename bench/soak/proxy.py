from __future__ import annotations

import contextlib
import random
import socket
import threading


class CuttingProxy:
    """Relays connections to a loopback port, and cuts one when asked."""

    def __init__(self, target_port: int) -> None:
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._open: set[socket.socket] = set()
        self.port: int = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):  # the listener is closed, or the server has died
            while True:
                client, _ = self._listener.accept()
                threading.Thread(
                    target=self._serve, args=(client, socket.create_connection(self._target)), daemon=True
                ).start()

    def _serve(self, client: socket.socket, server: socket.socket) -> None:
        with client, server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._open.add(client)
            replies = threading.Thread(target=_relay, args=(server, client), daemon=True)
            replies.start()
            _relay(client, server)
            replies.join()
            self._open.discard(client)

    def cut_one(self, generator: random.Random) -> bool:
        connections = list(self._open)
        if connections:
            _shut(generator.choice(connections))
        return bool(connections)

    def close(self) -> None:
        _shut(self._listener)
        self._listener.close()


def _relay(source: socket.socket, sink: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 16):
            sink.sendall(data)
    _shut(source)
    _shut(sink)


def _shut(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)

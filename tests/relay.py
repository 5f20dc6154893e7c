"""An address in front of a server, as a host's name or a firewall is."""

import contextlib
import select
import socket
import threading


class Relay:
    """Carries connections to a port on this machine, until it forgets them."""

    def __init__(self, port):
        self._target = "127.0.0.1", port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets = [self._listener]
        self._peers = {}
        self._fatal_words, self._trickled = set(), []
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def point_at(self, port):
        """New connections go there. Those that are open stay where they are."""
        self._target = "127.0.0.1", port

    def trickle_after(self, word):
        """The next request with this word gets a reply that never ends, so no timeout fires."""
        self._fatal_words.add(word)

    def forget(self):
        self._peers.clear()

    def close(self):
        self._closed.set()
        self._thread.join()
        for each in self._sockets:
            each.close()

    def _carry(self):
        while not self._closed.is_set():
            for near in self._trickled:
                with contextlib.suppress(OSError):
                    near.send(b"+")
            for source in select.select([self._listener, *self._peers], [], [], 0.05)[0]:
                if source is self._listener:
                    near, far = source.accept()[0], socket.create_connection(self._target)
                    self._sockets += near, far
                    self._peers |= {near: far, far: near}
                    continue
                with contextlib.suppress(KeyError, OSError):
                    data = source.recv(65536)
                    if found := {word for word in set(self._fatal_words) if word in data}:
                        self._fatal_words -= found
                        self._trickled.append(source)
                    elif data:
                        self._peers[source].sendall(data)
                    else:
                        self._peers.pop(source).shutdown(socket.SHUT_WR)

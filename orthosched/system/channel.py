"""The messages between a parent and its child process: pickles on a socket, each after its length."""

import pickle
import socket
import threading
from typing import Generic, TypeVar

RequestT = TypeVar("RequestT")
ReplyT = TypeVar("ReplyT")

LENGTH_BYTES = 8


def encode(message: object) -> bytes:
    pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(pickled).to_bytes(LENGTH_BYTES) + pickled


class Channel(Generic[RequestT, ReplyT]):
    """The child's end of the socket. Any thread may send."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(None)
        self._connection = connection
        self._reader = connection.makefile("rb")
        self._sending = threading.Lock()

    def receive(self) -> RequestT:
        """Wait for the parent's next request. Raises EOFError if the parent has gone."""
        length = int.from_bytes(self._read(LENGTH_BYTES))
        request: RequestT = pickle.loads(self._read(length))
        return request

    def send(self, reply: ReplyT) -> None:
        data = encode(reply)
        with self._sending:
            self._connection.sendall(data)

    def _read(self, count: int) -> bytes:
        data = self._reader.read(count)
        if len(data) < count:
            raise EOFError
        return data

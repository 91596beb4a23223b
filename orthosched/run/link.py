"""The runner's end of the keeper's process."""

import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, cast

from orthosched.run.folder import Folder
from orthosched.run.keeper.messages import News, Order, decode_news, encode
from orthosched.system import host


@dataclass(frozen=True)
class KeeperGone:
    """The keeper's process has ended, so nothing more will come from it."""


def python_module(name: str) -> list[str]:
    """Return the command that runs one of our modules, which then takes text as UTF-8, whatever the locale."""
    return [sys.executable, "-P", "-X", "utf8", "-m", name]


def for_keeper(text: str) -> str:
    """Return the text that gives, in the keeper's UTF-8, the bytes that this text has in our locale."""
    return host.system_bytes(text).decode("utf-8", "surrogateescape")


@contextmanager
def keeper_of(
    folder: Folder, environment: Mapping[str, str], receive: Callable[[News | KeeperGone], None]
) -> Iterator[Callable[[Order], None]]:
    """Start the keeper, and yield a function that sends it an order. Leaving the block ends all jobs.

    The jobs inherit `environment`. `receive` is called in another thread with all that the keeper says.
    """
    process = _start(folder, environment)
    orders, news = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)  # Both are pipes.

    def listen() -> None:
        for line in news:
            if line.endswith(b"\n"):  # A keeper that is killed may leave half a line.
                receive(decode_news(line))
        receive(KeeperGone())

    def send(order: Order) -> None:
        with suppress(BrokenPipeError):  # Then KeeperGone is on its way.
            orders.write(encode(order))
            orders.flush()

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        folder.lock.share_with(process.pid)
        yield send
    finally:
        with suppress(BrokenPipeError):
            orders.close()
        process.wait()
        listener.join()
        news.close()


def _start(folder: Folder, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Start the keeper with all signals blocked, so that one which comes while it starts waits for its handlers."""
    locks = folder.lock.descriptors_for_keeper
    command = [*python_module("orthosched.run.keeper"), str(folder.path), str(folder.origin), *map(str, locks)]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            pass_fds=locks,
            start_new_session=True,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

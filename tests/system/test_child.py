import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from orthosched.system.child import Child, ChildEnded, first_ready
from tests.system.processes import has_ended, wait_until


def echo(channel):
    while True:
        channel.send(channel.receive())


def tell_session_and_main(channel):
    channel.send((os.getsid(0), hasattr(sys.modules["__main__"], "__file__")))


def never_read(channel):
    time.sleep(10**6)


def start_processes(channel):
    """Start a child, and an orphan in a session of its own, and tell their ids and ours."""
    child = subprocess.Popen(["sleep", "1000"])
    orphan = subprocess.check_output(["sh", "-c", "sleep 1000 >/dev/null & echo $!"], start_new_session=True)
    channel.send([os.getpid(), child.pid, int(orphan)])


def start_processes_and_hang(channel):
    start_processes(channel)
    sum(range(10**15))  # It holds the interpreter's lock all the while.


def crash_beside_a_copy(channel):
    if os.fork() == 0:
        time.sleep(10**6)
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture(params=[Child.start, Child.fork], ids=["fresh", "forked"])
def start(request):
    children = []
    yield lambda serve: children.append(request.param(serve)) or children[-1]
    for child in children:
        child.end()


def test_messages_of_any_size_keep_their_order(start):
    child, messages = start(echo), [b"x" * 5_000_000, None, {"a": 1}]
    for message in messages:
        child.send(message)
    assert [child.receive(60) for _ in messages] == messages


def test_a_fresh_child_has_its_own_session_and_does_not_run_the_main_script():
    child = Child.start(tell_session_and_main)
    session, has_main_script = child.receive(60)
    child.end()
    assert session != os.getsid(0) and not has_main_script


def test_the_deadline_holds_though_the_child_does_not_read(start):
    child = start(never_read)
    child.send(b"x" * 5_000_000)
    with pytest.raises(TimeoutError):
        child.receive(0.05)


def test_the_first_to_reply_is_found(start):
    silent, answering = start(never_read), start(echo)
    answering.send(1)
    assert first_ready([silent, answering], 10**12) is answering


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
def test_ending_a_child_ends_all_that_it_started(start):
    child = start(start_processes_and_hang)
    pids = child.receive(60)
    child.end()
    assert all(map(has_ended, pids))


def test_a_crash_is_noticed_though_a_copy_holds_the_socket(start):
    with pytest.raises(ChildEnded, match="status -9"):
        start(crash_beside_a_copy).receive(60)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
def test_all_of_it_ends_when_the_parent_is_killed():
    program = """
import os, signal
from orthosched.system.child import Child
from tests.system.test_child import start_processes_and_hang
child = Child.start(start_processes_and_hang)
print(*child.receive(60), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""
    root = Path(__file__).parents[2]
    pids = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, cwd=root).stdout.split()
    assert len(pids) == 3
    wait_until(lambda: all(has_ended(int(pid)) for pid in pids))

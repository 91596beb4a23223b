"""A Slurm with accounting, on the loopback address. It needs root, and Debian's packages.

The default partition has one plain node. The partition `wide` has four with hyperthreads, which claim more memory than
this machine has, and two stand-ins for GPUs each.
"""

import os
import socket
import stat
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

MOST_STEPS = 40
NODES = ["plain", "n1", "n2", "n3", "n4"]
CONF = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock,cred_expire=5
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass={folder}/munge.sock
AccountingStorageTRES=license/tool
Licenses=tool:4
DefMemPerCPU=100
MaxStepCount={most_steps}
GresTypes=gpu
NodeName=plain NodeHostname=localhost NodeAddr=127.0.0.1 Port=17000 CPUs=8 RealMemory=8000
NodeName=DEFAULT Sockets=1 CoresPerSocket=4 ThreadsPerCore=2 RealMemory=100000 Gres=gpu:2
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002
NodeName=n3 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17003
NodeName=n4 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17004
PartitionName=p Nodes=plain Default=YES State=UP
PartitionName=wide Nodes=n[1-4] State=UP
"""
DATABASE_CONF = """
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock
CommunicationParameters=NoInAddrAny
DbdHost=localhost
DbdAddr=127.0.0.1
SlurmUser=root
PidFile={folder}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
"""


def until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.2)


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def succeeds(*command):
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


@contextmanager
def daemon(folder, *command):
    with (folder / f"{command[0]}.log").open("a") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def running_slurm(folder):
    """`make live` gives it a network of its own, so its fixed ports meet nothing else."""
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == [], "run `make live`"
    (folder / "slurm.conf").write_text(CONF.format(folder=folder, most_steps=MOST_STEPS))
    (folder / "gres.conf").write_text(f"NodeName=n[1-4] Name=gpu File={folder}/gpu[0-1]\n")
    for device in ("gpu0", "gpu1"):
        os.mknod(folder / device, stat.S_IFCHR | 0o666, Path(os.devnull).stat().st_rdev)
    (folder / "slurmdbd.conf").write_text(DATABASE_CONF.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    for secret in ("slurmdbd.conf", "munge.key"):
        (folder / secret).chmod(0o600)
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    database = ["--no-defaults", f"--datadir={folder}/database", "--user=root"]
    output("mariadb-install-db", *database, "--skip-test-db")
    munge = [
        f"--{name}={folder}/munge.{end}"
        for name, end in (("key-file", "key"), ("socket", "sock"), ("pid-file", "pid"), ("seed-file", "seed"))
    ]
    with ExitStack() as stack:
        stack.enter_context(daemon(folder, "munged", "-F", "-f", *munge))
        access = ["--bind-address=127.0.0.1", f"--socket={folder}/database.sock", "--skip-grant-tables"]
        stack.enter_context(daemon(folder, "mariadbd", *database, *access))
        until(lambda: (folder / "database.sock").exists() and (folder / "munge.sock").exists(), "the database")
        stack.enter_context(daemon(folder, "slurmdbd", "-D"))
        until(lambda: succeeds("sacctmgr", "-i", "add", "cluster", "test"), "slurmdbd")
        stack.enter_context(daemon(folder, "slurmctld", "-D"))
        for node in NODES:
            stack.enter_context(daemon(folder, "slurmd", "-D", "-N", node))
        until(lambda: succeeds("sinfo") and output("sinfo", "-Nho%T").split() == ["idle"] * len(NODES), "the nodes")
        try:
            yield
        finally:
            succeeds("scancel", "--user=root")
            until(lambda: not output("squeue", "--noheader"), "the last jobs")

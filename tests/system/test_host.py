from orthosched.system import host


def test_control_groups_and_slurm_limit_what_may_be_used(tmp_path, monkeypatch):
    files = {
        "self": "0::/a/b\n4:cpu,cpuacct:/c\n5:memory:/c",
        "a/cpu.max": "600000 100000",
        "a/b/cpu.max": "max 100000",
        "cpu/c/cpu.cfs_quota_us": "550000",
        "cpu/c/cpu.cfs_period_us": "100000",
        "a/memory.max": str(9 << 20),
        "memory/memory.limit_in_bytes": str(8 << 20),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(host, "MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(host, "CGROUPS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert (host.cores(), host.memory()) == (5, 8 << 20)
    (tmp_path / "self").write_text("0::/a/b")
    assert (host.cores(), host.memory()) == (6, 9 << 20)
    (tmp_path / "a/b/memory.high").write_text("max\n")
    assert host.memory() == 9 << 20
    (tmp_path / "a/b/memory.high").write_text(f"{7 << 20}\n")
    assert host.memory() == 7 << 20
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "2")
    assert (host.cores(), host.memory()) == (3, 6 << 20)


def test_kills_for_memory_are_counted_in_the_nearest_group_that_tells(tmp_path, monkeypatch):
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "self").write_text("0::/a/b")
    (tmp_path / "vmstat").write_text("pgfault 3\noom_kill 70\n")
    monkeypatch.setattr(host, "MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(host, "CGROUPS", tmp_path)
    monkeypatch.setattr(host, "KERNEL_COUNTS", tmp_path / "vmstat")
    assert host.kills_for_memory() == 70
    (tmp_path / "a/memory.events").write_text("oom 5\noom_kill 2\noom_group_kill 0\n")
    assert host.kills_for_memory() == 2

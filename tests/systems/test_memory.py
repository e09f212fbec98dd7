"""Memory limits, on mock control groups and a mock Slurm environment."""

import pytest

from dsma.systems.resources.memory import _cgroup_room, available_memory


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/job/step\n",
            "sys/fs/cgroup/job/step/memory.max": "max\n",
            "sys/fs/cgroup/job/memory.max": "1000\n",
            "sys/fs/cgroup/job/memory.stat": "anon 300\nfile 600\n",
        },
        {
            "proc/self/cgroup": "3:cpu:/\n2:memory:/job\n",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000\n",
            "sys/fs/cgroup/memory/job/memory.stat": "cache 600\ntotal_rss 300\n",
        },
        {
            "proc/self/cgroup": "0::/job\n",
            "sys/fs/cgroup/job/memory.max": "max\n",
            "sys/fs/cgroup/job/memory.high": "1000\n",
            "sys/fs/cgroup/job/memory.stat": "anon 100\nfile 600\nshmem 200\nshmem_thp 50\n",
        },
        {
            "proc/self/cgroup": "0::/\n",
            "sys/fs/cgroup/memory.max": "900\n",
            "sys/fs/cgroup/memory.high": "700\n",
        },
        {
            "proc/self/cgroup": "2:memory:/job\n",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000\n",
            "sys/fs/cgroup/memory/job/memory.stat": "total_rss 100\ntotal_shmem 200\n",
        },
    ],
)
def test_a_control_group_leaves_its_limit_less_what_is_held(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(_cgroup_room(tmp_path)) == [700]


def test_a_slurm_allocation_bounds_the_memory(monkeypatch):
    monkeypatch.delenv("SLURM_MEM_PER_NODE", raising=False)
    monkeypatch.delenv("SLURM_MEM_PER_CPU", raising=False)
    assert available_memory() > 0
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert available_memory() == 0

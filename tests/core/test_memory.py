import pytest

from tlseis.core import memory, parallel
from tlseis.core.checks import fits_memory
from tlseis.core.errors import InputError, ResultWarning
from tlseis.loop.gathers import Loop


@pytest.fixture(autouse=True)
def ten_gigabytes(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10e9)
    memory.forget_needs()
    yield
    memory.forget_needs()


@pytest.mark.parametrize(
    ("group", "mount", "name"),
    [
        ("0::/slurm/job/step", "/ {} rw shared:4 - cgroup2 cgroup2 rw", "memory.max"),
        ("5:cpu:/\n4:memory:/slurm/job/step", "/ {} rw - cgroup cgroup rw,memory", "memory.limit_in_bytes"),
        ("4:memory:/docker/1/slurm/job/step", "/docker/1 {} rw - cgroup cgroup rw,memory", "memory.limit_in_bytes"),
    ],
)
def test_the_limits_of_a_control_group_and_of_those_above_it(tmp_path, group, mount, name):
    (tmp_path / "cgroup").write_text(group)
    (tmp_path / "mountinfo").write_text(f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {mount.format(tmp_path)}\n")
    for folder, limit in {"slurm": 900, "slurm/job": 500, "slurm/job/step": "max", "slurm/other": 7}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_text(f"{limit}\n")
    assert list(memory.cgroup_limits(str(tmp_path))) == [900, 500]


def test_work_beyond_the_limit_is_refused():
    with pytest.raises(InputError, match="a shot needs 11 GB of memory and this job may use 10 GB; cut it"):
        fits_memory("a shot", 11e9, "cut it")


def large_task():
    fits_memory("a tile", 4e9, "cut it")
    return "done"


def test_a_task_counts_those_beside_it():
    assert list(Loop(jobs=2).map(large_task, [()] * 4, 4)) == ["done"] * 4
    with pytest.raises(InputError, match=r"3 run at once.* give jobs=2"):
        list(Loop(jobs=3).map(large_task, [()] * 4, 4))


def test_a_loop_runs_no_more_tasks_at_once_than_fit():
    fits_memory("a shot", 4e9, "cut it")
    with pytest.warns(ResultWarning, match="memory holds 2 of 8 gathers at once"):
        assert list(Loop(jobs=8).map(parallel.threads, [()] * 8, 8)) == [4] * 8
    assert list(Loop(jobs=8).map(parallel.threads, [()] * 8, 8)) == [1] * 8

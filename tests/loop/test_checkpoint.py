import json
import signal
import struct
import time
import zlib
from functools import partial

import numpy as np
import pytest

from synthetic import RECOVER, write_pair
from tlseis.core.axis import Axis
from tlseis.core.errors import ResultWarning
from tlseis.loop import checkpoint
from tlseis.loop.checkpoint import Journal
from tlseis.loop.gathers import Loop
from tlseis.loop.payloads import decode, encode

RESUMABLE = f"{RECOVER} holdout=0.1 checkpoint=job.ck"


def results(sh):
    return [(sh / f"{name}.rsf{ending}").read_bytes() for name in "mbd" for ending in ("", "@")]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_job_leaves_no_result_and_resumes_with_the_same_bytes(sh, stop):
    write_pair(sh, 24)
    with sh.start_checkpointed(f"{RECOVER} holdout=0.1") as process:
        for _ in range(20):  # as an impatient user or batch system does
            process.send_signal(stop)
            time.sleep(0.001)
        said = process.communicate()[1].decode()
    assert process.returncode and (
        stop == signal.SIGKILL or said == "sftlrecover: interrupted; the same command resumes it\n"
    )
    assert not (sh / "m.rsf").read_bytes() and not (sh / "d.rsf").exists()
    scores = sh(f"{RESUMABLE} jobs=1 > m.rsf").stderr
    resumed = results(sh)
    assert not list(sh.folder.glob("*.part"))
    assert sh(f"{RECOVER} holdout=0.1 > m.rsf").stderr == scores
    assert results(sh) == resumed


@pytest.mark.parametrize("keys", ["", "ndim=3 tile=40 niter=2 holdout=0"])
def test_a_checkpoint_cut_or_damaged_anywhere_still_gives_the_same_bytes(sh, keys):
    write_pair(sh, 3)
    sh(f"{RESUMABLE} {keys} > m.rsf")
    whole, expected = (sh / "job.ck").read_bytes(), results(sh)
    middle = len(whole) * 2 // 3
    for remains in (
        whole[:9],
        whole[: whole.index(b"\n") + 6],
        whole[:middle] + bytes(99) + b"x" + whole[middle + 100 :],
    ):
        (sh / "job.ck").write_bytes(remains)
        sh(f"{RESUMABLE} {keys} > m.rsf")
        assert results(sh) == expected and (sh / "job.ck").read_bytes() == whole


def test_a_job_that_filled_the_disk_resumes(sh):
    write_pair(sh, 6)
    failed = sh.attempt(f"ulimit -f 500; {RESUMABLE} > m.rsf")
    assert failed.returncode == 1 and "job.ck: cannot write" in failed.stderr and not (sh / "m.rsf").read_bytes()
    sh(f"{RESUMABLE} > m.rsf; {RECOVER} > plain.rsf")
    np.testing.assert_array_equal(sh.read("m.rsf"), sh.read("plain.rsf"))


def test_other_keys_inputs_and_files_are_refused(sh):
    write_pair(sh, 2)
    sh(f"{RESUMABLE} > m.rsf")
    kept = (sh / "job.ck").read_bytes()
    sh.refuses(f"{RESUMABLE} niter=5 > n.rsf", "job.ck", "niter=")
    sh.refuses(f"{RESUMABLE} mask=bm.rsf > n.rsf", "job.ck", "bm.rsf differs")
    sh.refuses(f"cat base.rsf | {RESUMABLE.replace('< monitor.rsf', '')} > n.rsf", "job.ck", "samples differ")
    sh.refuses("sftlmask < base.rsf checkpoint=job.ck > n.rsf", "job.ck", "another program")
    sh.refuses(f"{RECOVER} checkpoint=m.rsf > n.rsf", "m.rsf", "not a checkpoint")
    assert (sh / "job.ck").read_bytes() == kept
    (sh / "job.ck").write_bytes(kept.replace(b"checkpoint 2", b"checkpoint 3"))
    sh.refuses(f"{RESUMABLE} > n.rsf", "job.ck", "newer")


JOB = {"program": "sftlmask", "keys": {"keep": "1"}, "grids": {}, "contents": {}}
computed = []


def scale(factor, samples):
    computed.append(samples[0])
    return factor * samples


def run(path, factor=2, values=(1, 2, 3)):
    """The results of a small job, and the tasks that it had to compute."""
    computed.clear()
    loop = Loop(jobs=1, journal=Journal(str(path), JOB))
    results = loop.map(partial(scale, factor), [(np.full(2, value),) for value in values], len(values))
    return [result[0] for result in results], computed


def test_a_result_is_replayed_for_its_own_work_and_task_alone(tmp_path):
    assert run(tmp_path / "ck") == ([2, 4, 6], [1, 2, 3])
    assert run(tmp_path / "ck", values=(1, 5, 3)) == ([2, 10, 6], [5])
    with pytest.warns(ResultWarning, match="computed again"):
        assert run(tmp_path / "ck", factor=3) == ([3, 6, 9], [1, 2, 3])
    assert run(tmp_path / "ck") == ([2, 4, 6], [])


def test_the_work_of_another_release_is_done_again(tmp_path, monkeypatch):
    run(tmp_path / "ck")
    monkeypatch.setattr(checkpoint, "release", lambda: "9.9+abc")
    with pytest.warns(ResultWarning, match="another release"):
        assert run(tmp_path / "ck") == ([2, 4, 6], [1, 2, 3])
    assert run(tmp_path / "ck") == ([2, 4, 6], [])


def test_version_1_opens_and_its_work_is_done_again(tmp_path):
    payload, digest = b"[[7, 7], []]\n", zlib.crc32(np.full(2, 1).data)
    record = struct.pack("<QII", len(payload), digest, zlib.crc32(payload, digest)) + payload
    (tmp_path / "ck").write_bytes(b"tlseis-checkpoint 1 " + json.dumps(JOB).encode() + b"\n" + record)
    with pytest.warns(ResultWarning, match="another release"):
        assert run(tmp_path / "ck") == ([2, 4, 6], [1, 2, 3])
    assert run(tmp_path / "ck") == ([2, 4, 6], [])


def test_results_come_back_in_their_own_types_and_no_others_are_built():
    outcome = (Axis(3, unit="m"), [np.float32(1), None], {"window": slice(1, 4)}, np.arange(3)), ["a note"]
    assert repr(decode(encode(outcome))) == repr(outcome)
    for name in "pathlib.Path", "tlseis.core.files.StagedFile":
        with pytest.raises(ValueError, match="not a type of result"):
            decode(json.dumps([{"type": name, "fields": ["x"]}, []]).encode())


def test_a_piped_model_and_the_keys_of_a_header_identify_the_job(sh):
    time, line = Axis(64, 0.004, 0, unit="s"), Axis(24, 10, 0, unit="m")
    sh.write("shot.rsf", np.random.default_rng(0).random((24, 64)), [time, line, Axis(1, 1, 100)], ricker_hz=20)
    for name, speed in ("v0.rsf", 2000), ("v1.rsf", 2200):
        sh.write(name, np.full((24, 24), speed), [line, line])
    migrate = "sftlmig < shot.rsf checkpoint=job.ck"
    sh(f"{migrate} vel=v0.rsf > first.rsf")
    sh.refuses(f"{migrate} vel=<(cat v1.rsf) > stale.rsf", "job.ck", "other inputs")
    (sh / "shot.rsf").write_bytes((sh / "shot.rsf").read_bytes().replace(b"ricker_hz=20", b"ricker_hz=15"))
    assert "computed again" in sh(f"{migrate} vel=v0.rsf > second.rsf").stderr
    assert not np.allclose(sh.read("first.rsf"), sh.read("second.rsf"), atol=0)

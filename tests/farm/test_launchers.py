"""Commands under mpirun, and under a launcher that does not suit the MPI in use."""

import ctypes.util
import fcntl
import os
import signal
import subprocess

import pytest

from farming import (ENDLESS, PROMPT_MPIRUN, archive_of, finished_archive, leftovers, live_run,
                     preloaded, records, results, run, write_input)
from programs import ANNNI, HYDRA, annni, command, environment, launcher

# What the launcher of the other MPI tells its second task.
FOREIGN = ({"OMPI_COMM_WORLD_SIZE": "3", "OMPI_COMM_WORLD_RANK": "1"} if HYDRA else
           {"PMI_SIZE": "3", "PMI_RANK": "1", "MPI_LOCALNRANKS": "3"})
TASK = "$PMI_RANK" if HYDRA else "$OMPI_COMM_WORLD_RANK"


def script_on_three_tasks(script, folder):
    return subprocess.run([*launcher(3), "bash", "-c", script, ANNNI], cwd=folder, text=True,
                          env=environment(**PROMPT_MPIRUN), capture_output=True,
                          stdin=subprocess.DEVNULL)


def assert_whole(dataset):
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=dataset, check=True)
    assert len(records(dataset / "samples.h5")) == 2


def test_a_task_that_mpi_did_not_join_is_refused_before_anything_is_written(tmp_path):
    source = write_input(tmp_path / "scan.yaml")
    assert "MPI has not joined the 3 tasks" in run(source, env=FOREIGN, status=2)
    assert list(tmp_path.iterdir()) == [source]
    assert "on 1 rank" in run(source, env={**FOREIGN, "ANNNI_ALONE": "1"})


def test_the_other_commands_leave_one_whole_result(tmp_path):
    source = tmp_path / "scan.yaml"
    archive = finished_archive(source)
    annni("export", archive, "--out", tmp_path / "dataset", ranks=3)
    assert_whole(tmp_path / "dataset")
    annni("merge", archive, "--out", tmp_path / "merged.h5", ranks=3)
    assert results(tmp_path / "merged.h5") == results(archive)
    assert leftovers(tmp_path / "merged.h5") == []
    assert annni("run", "--print-archive", source, ranks=3).stdout == f"{archive}\n"
    annni("analyze", archive, "--out", tmp_path / "thrice", ranks=3)
    annni("analyze", archive, "--out", tmp_path / "once")
    assert ({table.name: table.read_bytes() for table in (tmp_path / "thrice").iterdir()} ==
            {table.name: table.read_bytes() for table in (tmp_path / "once").iterdir()})


def test_a_script_on_each_task_may_give_it_a_command_of_its_own(tmp_path):
    finished_archive(tmp_path / "scan.yaml")
    for script in (f'"$0" merge scan.h5 --out last{TASK}.h5',
                   f'[[ {TASK} != 2 ]] || "$0" merge scan.h5 --out only.h5; true'):
        assert script_on_three_tasks(script, tmp_path).returncode == 0
    assert {path.stem for path in tmp_path.glob("*.h5")} == {"scan", "only", "last0", "last1",
                                                             "last2"}


def test_exports_that_race_for_a_folder_leave_one_whole_dataset(tmp_path):
    finished_archive(tmp_path / "scan.yaml")
    result = script_on_three_tasks('"$0" export scan.h5 --out dataset', tmp_path)
    assert result.returncode != 0 and "a dataset is never overwritten" in result.stderr
    assert_whole(tmp_path / "dataset")


def test_a_merge_that_loses_a_race_lets_the_winner_finish(tmp_path):
    archive = finished_archive(tmp_path / "scan.yaml")
    merge = command("merge", archive, "--out", tmp_path / "all.h5")
    with open(tmp_path / "all.h5.lock", "w") as winner:
        fcntl.lockf(winner, fcntl.LOCK_EX, 1)
        loser = subprocess.Popen([*launcher(2), "sh", "-c", '"$@"; exit', "sh", *merge], text=True,
                                 env=environment(**PROMPT_MPIRUN), stderr=subprocess.PIPE,
                                 stdin=subprocess.DEVNULL)
        assert "waiting for the task that is writing" in loser.stderr.readline()
    assert "in use by another run" in loser.communicate()[1] and loser.returncode != 0


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_colon_in_the_path_is_no_file_system_to_romio(ranks, tmp_path):
    archive = tmp_path / "run_13:51" / "a:b.h5"
    run(write_input(tmp_path / "scan.yaml"), "--archive", archive, ranks=ranks,
        env={"OMPI_MCA_io": "^ompio"})
    assert list(records(archive)["samples"]) == [200, 200]


@pytest.fixture(params=["while MPI starts", "before main"])
def with_ucx(request):
    if not (library := ctypes.util.find_library("ucs")):
        pytest.skip("UCX is not installed")
    variables = {"UCX_TLS": "self", "UCX_NET_DEVICES": "lo"}
    if request.param == "before main":
        return {**preloaded(), **variables, "LD_PRELOAD": library}
    return {**variables, "OMPI_MCA_pml": "ob1,ucx"}


@pytest.mark.slow
@pytest.mark.parametrize("nohup, cause", [([], "SIGHUP"), (["nohup"], "SIGUSR1")])
def test_ucx_does_not_change_what_sighup_does(nohup, cause, with_ucx, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS)
    with live_run(source, env=with_ucx, prefix=nohup) as live:
        live.wait_for_jobs()
        if nohup:
            with open(f"/proc/{live.process.pid}/status") as status:
                ignored = next(line for line in status if line.startswith("SigIgn")).split()[1]
            assert int(ignored, 16) >> (signal.SIGHUP - 1) & 1
        os.kill(live.process.pid, getattr(signal, cause))
        assert live.status() == 75 and f"stopped by {cause}" in live.log
    assert leftovers(archive_of(source)) in ([], ["scan.h5.checkpoints"])

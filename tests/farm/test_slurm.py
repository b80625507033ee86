"""The scripts in jobs/, on a real SLURM cluster of two nodes that lives in private namespaces."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from farming import (ENDLESS, OVER_TCP, archive_of, checkpoints, results, run, tables, wait_until,
                     write_input)
from programs import ANNNI, BUILD, ROOT, SANITISED, environment

pytestmark = pytest.mark.slow

JOBS = ROOT / "jobs"
NAMESPACES = ["--net", "--mount", "--uts", "--pid"]
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
ONE_RANK_A_NODE = ["--ntasks-per-node=1", "--cpus-per-task=1"]
ACROSS_NODES = {**OVER_TCP, "OMPI_MCA_btl": "self,vader,tcp"}


class Cluster:
    def __init__(self, first_process, variables):
        self.enter = ["nsenter", "--target", first_process, *NAMESPACES]
        self.variables = variables

    def call(self, *arguments, cwd="/", **variables):
        return subprocess.run([*self.enter, "env", "-C", cwd, *map(str, arguments)], check=True,
                              env={**self.variables, **variables}, text=True,
                              stdout=subprocess.PIPE).stdout.strip()

    def submit(self, folder, *arguments, **variables):
        number = self.call("sbatch", "--parsable", *arguments, cwd=folder, **variables)
        return Job(self, number, folder / f"slurm-{number}.out")


class Job:
    def __init__(self, cluster, number, log_file):
        self.cluster, self.number, self.log_file = cluster, number, log_file

    @property
    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def fields(self):
        shown = self.cluster.call("scontrol", "show", "job", self.number)
        return dict(re.findall(r"(\w+)=(\S*)", shown))

    def end(self):
        """Its state, exit status and restarts, once it has left the queue for good."""
        queued = "squeue", "-h", "-j", self.number, "-t", "PD,R,CG,CF"
        wait_until(lambda: not self.cluster.call(*queued), "the job ended", pause=0.2)
        fields = self.fields()
        return fields["JobState"], int(fields["ExitCode"].split(":")[0]), int(fields["Restarts"])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    for program in "slurmctld", "slurmd", "sbatch", "munged", "ip", "nsenter":
        if not shutil.which(program, path=PATH):
            pytest.skip(f"{program} is not installed")
    unshare = ["unshare", *NAMESPACES, "--fork", "--kill-child", "--mount-proc"]
    probe = subprocess.run([*unshare, "true"], capture_output=True, text=True)
    if probe.returncode != 0:
        pytest.skip(f"private namespaces are not allowed here: {probe.stderr.strip()}")

    folder = tmp_path_factory.mktemp("cluster")
    variables = {name: value for name, value in environment(**ACROSS_NODES).items()
                 if not name.startswith(("SLURM_", "SBATCH_"))}
    variables.update(PATH=PATH, SLURM_CONF=str(folder / "slurm.conf"), ANNNI=str(ANNNI),
                     ANNNI_REPORT="true", TMPDIR="/dev/shm")
    with subprocess.Popen([*unshare, Path(__file__).with_name("private_cluster"), folder],
                          env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as holder:
        assert (answer := holder.stdout.readline()) == "ready\n", answer + holder.stdout.read()
        children = Path(f"/proc/{holder.pid}/task/{holder.pid}/children")
        yield Cluster(children.read_text().strip(), variables)


def annni_after(folder, commands):
    """A stand-in for the program's path, which runs shell commands in each rank first."""
    script = folder / "annni-wrapper"
    script.write_text(f'#!/bin/bash\n{commands}\nexec "{ANNNI}" "$@"\n')
    script.chmod(0o755)
    return str(script)


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_the_selftest_passes(launcher, cluster, tmp_path):
    job = cluster.submit(tmp_path, JOBS / "selftest.sbatch", ANNNI_LAUNCHER=launcher,
                         OMP_WAIT_POLICY="passive")
    assert job.end() == ("COMPLETED", 0, 0), job.log
    assert "on 4 ranks with 8 threads" in job.log
    assert job.log.endswith("annni selftest passed: 4 ranks on 2 nodes agree with one\n")
    assert list(tmp_path.iterdir()) == [job.log_file]


def test_a_job_stops_before_its_end_requeues_finishes_and_is_analysed(cluster, steady, tmp_path):
    source = write_input(tmp_path / "my scan.yaml", steady.keys)
    # A limit is at least a minute, but an end can be moved. The run keeps five seconds for saving.
    # SLURM's warning is made harmless, so that the run has to find its end by itself.
    hurry = annni_after(tmp_path, '[[ $SLURM_RESTART_COUNT || $SLURM_PROCID != 0 ]] || '
                                  'scontrol update JobId=$SLURM_JOB_ID EndTime=now+5')
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, "--signal=B:CONT", JOBS / "requeue.sbatch",
                         source.name, ANNNI=hurry)
    analysis = cluster.submit(tmp_path, f"--dependency=afterok:{job.number}", "--cpus-per-task=1",
                              JOBS / "analyze.sbatch", source.name)
    assert job.end() == ("COMPLETED", 0, 1), job.log
    assert "stopped by the time limit" in job.log and "starts again" not in job.log
    assert analysis.end() == ("COMPLETED", 0, 0), analysis.log
    assert results(archive_of(source)) == steady.results
    assert ((tmp_path / "my scan" / "observables.csv").read_bytes()
            == tables(steady.archive)["observables.csv"])


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_the_warning_signal_stops_a_job_which_requeues(launcher, cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS)
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "requeue.sbatch", source,
                         ANNNI_LAUNCHER=launcher)
    for restarts in 0, 1:
        wait_until(lambda: job.log.count("annni: running") > restarts, "it ran", pause=0.05)
        # The second time, the user cancels it.
        cluster.call("scancel", *([] if restarts else ["--batch", "--signal=USR1"]), job.number)
    assert job.end()[::2] == ("CANCELLED", 1), job.log
    assert re.findall(r"stopped by (\w+), .* everything saved", job.log) == ["SIGUSR1", "SIGTERM"]
    assert "starts again" not in job.log


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_stopped_job_ends_with_status_75(launcher, cluster, tmp_path):
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "run.sbatch",
                         write_input(tmp_path / "scan.yaml", ENDLESS), ANNNI_LAUNCHER=launcher)
    wait_until(lambda: "annni: running" in job.log, "it ran", pause=0.05)
    cluster.call("scancel", "--batch", "--signal=USR1", job.number)
    assert job.end() == ("FAILED", 75, 0), job.log


@pytest.mark.parametrize("victim", [0, 1], ids=["master", "worker"])
def test_no_rank_hangs_when_one_is_killed_even_under_a_plain_srun(victim, cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, checkpoint_every="0.05 s")
    wrapper = annni_after(tmp_path, "echo $$ >rank$SLURM_PROCID")
    job = cluster.submit(tmp_path, "-N2", f"--wrap=srun --mpi=pmix {wrapper} run {source}")
    wait_until(lambda: len(checkpoints(archive_of(source))) == 2, "both ranks had begun")
    cluster.call("sh", "-c", f"kill -KILL $(cat rank{victim})", cwd=tmp_path)
    assert job.end()[0] == "FAILED" and f"rank {victim} has died" in job.log, job.log


def test_writes_that_never_reach_the_archive_fail_the_run_and_are_redone(cluster, steady, tmp_path):
    source = write_input(tmp_path / "scan.yaml", steady.keys)
    run(source, "--time-limit", "0.001 s", status=75)
    # The second node writes to a copy, as if its cache were never written back.
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "scan.h5.lock").touch()
    shutil.copy(archive_of(source), tmp_path / "cache")
    astray = annni_after(tmp_path, "[[ $SLURM_PROCID == 0 ]] || cd cache")
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "run.sbatch", source,
                         "--archive", "scan.h5", ANNNI=astray)
    assert job.end() == ("FAILED", 1, 0), job.log
    lost = re.search(r"has lost what the nodes wrote to scan.h5 for (\d) job", job.log)[1]
    assert f"running {lost} of 4 jobs" in run(source)
    assert results(archive_of(source)) == steady.results


@pytest.mark.skipif(SANITISED, reason="AddressSanitizer has to be the first library")
def test_a_rank_that_is_slow_to_start_mpi_does_not_crash(cluster, tmp_path):
    library = BUILD / "tests" / "liblate_rank.so"
    assert library.exists()
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "run.sbatch",
                         write_input(tmp_path / "scan.yaml"),
                         ANNNI=annni_after(tmp_path, f"export LD_PRELOAD='{library}'"))
    assert job.end() == ("COMPLETED", 0, 0), job.log

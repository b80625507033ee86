"""The scripts in jobs/, on a real SLURM cluster of two nodes that lives in private namespaces."""

import os
import pty
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from farming import (ENDLESS, OVER_TCP, archive_of, checkpoints, finished_archive, preloaded,
                     records, results, run, seeds, tables, wait_until, write_input)
from programs import ANNNI, HYDRA, MPIEXEC, ROOT, environment, rows

pytestmark = pytest.mark.slow

JOBS = ROOT / "jobs"
NAMESPACES = ["--net", "--mount", "--uts", "--pid"]
PATH = f"{MPIEXEC.parent}:{os.environ['PATH']}:/usr/sbin:/sbin"
# The scripts' names for the launch lines that suit this MPI. The first uses srun.
LAUNCHERS = ["pmi2", "hydra", "mpirun"] if HYDRA else ["srun", "mpirun"]
PMI = "pmi2" if HYDRA else "pmix"
MPI_VERSION = subprocess.run([MPIEXEC, "--version"], capture_output=True, text=True).stdout
# That of Debian 13, even for `mpirun hostname`: it crashes on nodes that have only loopback, and
# where it does not, it reads "slurm-wlm 24.11" as version 0 and refuses.
MPIRUN_IS_BROKEN = "(Open MPI) 5.0.7\n" in MPI_VERSION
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
        if variables.get("ANNNI_LAUNCHER") == "mpirun" and MPIRUN_IS_BROKEN:
            pytest.skip("this mpirun cannot start any program on a second node of this cluster")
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
                     ANNNI_LAUNCHER=LAUNCHERS[0], ANNNI_REPORT="true", TMPDIR="/dev/shm")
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


def exports(**quirks):
    return "export " + " ".join(f"{name}='{value}'" for name, value in preloaded(**quirks).items())


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_the_selftest_passes(launcher, cluster, tmp_path):
    job = cluster.submit(tmp_path, JOBS / "selftest.sbatch", ANNNI_LAUNCHER=launcher,
                         OMP_WAIT_POLICY="passive")
    assert job.end() == ("COMPLETED", 0, 0), job.log
    assert "on 4 ranks with 8 threads" in job.log
    assert job.log.endswith("annni selftest passed: 4 ranks on 2 nodes agree with one\n")
    assert list(tmp_path.iterdir()) == [job.log_file]


def test_the_selftest_fails_if_annni_had_fewer_ranks_than_the_job(cluster, tmp_path):
    # A launch line that leaves one process, which cannot know of the others.
    lonely = annni_after(tmp_path, "[[ $SLURM_PROCID == 0 ]] || exit 0\n"
                                   "unset ${!SLURM_@} ${!PMI_@} ${!PMIX_@}")
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "selftest.sbatch", ANNNI=lonely)
    assert job.end()[0] == "FAILED" and "has 2 tasks, but annni ran on 1 ranks" in job.log, job.log


@pytest.mark.parametrize("launcher", LAUNCHERS[:2])
def test_the_scripts_count_the_tasks_if_slurm_does_not(launcher, cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml")
    line = f"env -u SLURM_NTASKS -u SLURM_NPROCS bash {JOBS}/run.sbatch {source}"
    job = cluster.submit(tmp_path, "--nodes=2", "--ntasks-per-node=2", f"--wrap={line}",
                         ANNNI_LAUNCHER=launcher)
    assert job.end() == ("COMPLETED", 0, 0) and "on 4 ranks" in job.log, job.log


def test_tasks_that_mpi_did_not_join_write_nothing(cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml")
    # Debian's Open MPI 4 aborts by itself if it sees a step of SLURM; Open MPI 5 and MPICH do not.
    job = cluster.submit(tmp_path, "-N2",
                         f"--wrap=srun --mpi=none env -u SLURM_NODELIST {ANNNI} run {source}")
    assert job.end() == ("FAILED", 2, 0) and "MPI has not joined the 2 tasks" in job.log, job.log
    assert set(tmp_path.iterdir()) == {source, job.log_file}


@pytest.mark.parametrize("line, archives", [
    ("{run} one.h5", ["one.h5"]),
    ("srun sh -c '[ $SLURM_PROCID = 1 ] || sbatch --wait -N1 -n1 --wrap=\"{run} one.h5\"'",
     ["one.h5"]),
    ("srun --mpi=none -N1 -n1 {run} one.h5", ["one.h5"]),
    ("ANNNI_ALONE=1 srun --mpi=none sh -c '{run} $SLURM_PROCID.h5'", ["0.h5", "1.h5"]),
], ids=["in the script", "submitted from a step", "one task", "a campaign a task"])
def test_one_process_may_run_alone_in_a_job_of_many_tasks(line, archives, cluster, tmp_path):
    line = line.format(run=f"{ANNNI} run {write_input(tmp_path / 'scan.yaml')} --archive")
    job = cluster.submit(tmp_path, "-N2", "-n2", f"--wrap={line}")
    assert job.end() == ("COMPLETED", 0, 0), job.log
    for archive in archives:
        assert list(records(tmp_path / archive)["samples"]) == [200, 200]


def test_one_process_may_run_alone_in_an_interactive_shell(cluster, tmp_path):
    typed = f"[ -t 0 ] && {ANNNI} run {write_input(tmp_path / 'a.yaml')}; true"
    screen, terminal = pty.openpty()
    with open(screen), open(terminal):
        subprocess.run([*cluster.enter, "srun", "--mpi=none", "-n2", "--pty", "sh", "-c", typed],
                       env=cluster.variables, stdin=terminal, stdout=terminal, check=True)
    assert list(records(tmp_path / "a.h5")["samples"]) == [200, 200]


def test_an_export_under_srun_works_once(cluster, tmp_path):
    archive = finished_archive(tmp_path / "scan.yaml")
    job = cluster.submit(tmp_path, "-N2", "-n4", f"--wrap=srun {ANNNI} export {archive} --out set")
    assert job.end() == ("COMPLETED", 0, 0) and job.log.count("Wrote the dataset") == 1, job.log
    subprocess.run(["sha256sum", "--check", "SHA256SUMS"], cwd=tmp_path / "set", check=True)


def test_the_cray_line_reaches_slurms_plugin(cluster, tmp_path):
    job = cluster.submit(tmp_path, JOBS / "run.sbatch", ANNNI_LAUNCHER="cray",
                         ANNNI=annni_after(tmp_path, 'echo "rank $PALS_RANKID"; exit'))
    assert job.end() == ("COMPLETED", 0, 0), job.log
    assert sorted(re.findall(r"rank (\d)", job.log)) == list("0123")


@pytest.mark.parametrize("ending, outcome", [("time limit", ("COMPLETED", 1)),
                                             ("scancel", ("CANCELLED", 0))])
def test_a_stop_that_overruns_requeues_unless_cancelled(ending, outcome, cluster, steady, tmp_path):
    source = write_input(tmp_path / "scan.yaml", steady.keys)
    stuck = annni_after(tmp_path,
                        "[[ $SLURM_RESTART_COUNT ]] || " + exports(QUIRK_SYNC_HANGS=".partial"))
    # The archive is built first, so that only checkpoints hang.
    run(source, "--time-limit", "0.001 s", status=75)
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "requeue.sbatch",
                         write_input(source, steady.keys, checkpoint_every="0.01 s"), ANNNI=stuck)
    wait_until(lambda: len(checkpoints(archive_of(source), "partial")) == 2, "both ranks hung")
    cluster.call("scancel", "--batch", "--signal=USR1", job.number)
    if ending == "scancel":
        cluster.call("scancel", job.number)
    else:
        cluster.call("scontrol", "update", f"JobId={job.number}", "EndTime=now+1")
        wait_until(lambda: job.fields()["Restarts"] == "1", "it was requeued", pause=0.2)
        cluster.call("scontrol", "update", f"JobId={job.number}", "TimeLimit=10")
    assert job.end()[::2] == outcome, job.log
    assert (results(archive_of(source)) == steady.results) == (ending == "time limit")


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


@pytest.mark.parametrize("launcher", LAUNCHERS)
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


@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_stopped_job_ends_with_status_75(launcher, cluster, tmp_path):
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "run.sbatch",
                         write_input(tmp_path / "scan.yaml", ENDLESS), ANNNI_LAUNCHER=launcher)
    wait_until(lambda: "annni: running" in job.log, "it ran", pause=0.05)
    cluster.call("scancel", "--batch", "--signal=USR1", job.number)
    assert job.end() == ("FAILED", 75, 0), job.log


@pytest.mark.parametrize("victim", [0, 1], ids=["master", "worker"])
def test_when_a_rank_is_killed_the_others_save_and_end_even_under_a_plain_srun(victim, cluster,
                                                                               tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS, seed=seeds(3))
    wrapper = annni_after(tmp_path, "echo $$ >rank$SLURM_PROCID")
    # SLURM's PMIx plug-in kills all ranks by itself if the dead one had company on its node.
    nodes = ",".join("node1" if rank == victim else "node2" for rank in range(3))
    line = f"srun --mpi={PMI} -n3 -m arbitrary -w {nodes} {wrapper} run {source}"
    job = cluster.submit(tmp_path, "-N2", "--ntasks-per-node=2",
                         f"--wrap=unset SLURM_NTASKS_PER_NODE; {line}")
    wait_until(lambda: "left\n" in job.log, "all ranks had begun", pause=0.05)
    assert not checkpoints(archive_of(source))
    cluster.call("sh", "-c", f"kill -KILL $(cat rank{victim})", cwd=tmp_path)
    assert job.end()[0] == "FAILED", job.log
    if "(Open MPI) 5." in MPI_VERSION and "has died" not in job.log:
        run(source, "--time-limit", "0.001 s", status=75)  # the archive is whole, and free
        pytest.xfail("Open MPI 5 ends a rank whose TCP connection breaks, before it can save")
    assert f"rank {victim} has died" in job.log, job.log
    assert len(checkpoints(archive_of(source))) == 2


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


@pytest.mark.skipif(HYDRA, reason="the crash is Open MPI's")
def test_a_rank_that_is_slow_to_start_mpi_does_not_crash(cluster, tmp_path):
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "run.sbatch",
                         write_input(tmp_path / "scan.yaml"),
                         ANNNI=annni_after(tmp_path, exports(QUIRK_LATE_RANK=0)))
    assert job.end() == ("COMPLETED", 0, 0), job.log


def test_a_campaign_is_refined_to_its_target_across_a_requeue(cluster, tmp_path):
    source = write_input(tmp_path / "my scan.yaml", sampling=50)
    # The warning comes while the first refine reads the archive.
    warn = annni_after(tmp_path, '[[ $SLURM_RESTART_COUNT || $1 != refine ]] || '
                                 '{ scancel --batch --signal=USR1 $SLURM_JOB_ID; sleep 1; }')
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "refine.sbatch", source.name, 1,
                         "--error", "energy=0.003", ANNNI=warn)
    assert job.end() == ("COMPLETED", 0, 1), job.log
    assert job.log.count("on 2 ranks") >= 3 and job.log.endswith("outcome: done\n"), job.log
    assert not list(tmp_path.glob("*.seconds")) and not list(tmp_path.glob("*next*"))
    [row] = rows(tables(archive_of(source))["observables.csv"].decode())
    assert float(row["energy_err"]) <= 0.003 and not row["flags"]


def test_a_round_that_is_warned_saves_and_goes_on_until_cancelled(cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml", ENDLESS)
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "refine.sbatch", source, 10**6)
    for restarts in 0, 1:
        wait_until(lambda: job.log.count("annni: running") > restarts, "it ran", pause=0.05)
        cluster.call("scancel", *([] if restarts else ["--batch", "--signal=USR1"]), job.number)
    assert job.end()[::2] == ("CANCELLED", 1), job.log
    assert re.findall(r"stopped by (\w+), .* everything saved", job.log) == ["SIGUSR1", "SIGTERM"]
    assert "2 jobs to finish first" in job.log and "starts again" not in job.log


@pytest.mark.parametrize("keys, arguments, status, message", [
    (ENDLESS, [0.001], 3, "The budget of 0.001 core hours is spent"),
    ({}, [1, "--error", "tc=0.1"], 3, "no row of transitions.csv"),
    ({}, ["--error", "tc=0.1"], 2, "give the input and the core hours"),
], ids=["budget", "out of reach", "no budget"])
def test_refining_ends_with_the_reason(keys, arguments, status, message, cluster, tmp_path):
    source = write_input(tmp_path / "scan.yaml", **{"sampling": 5000, **keys})
    job = cluster.submit(tmp_path, *ONE_RANK_A_NODE, JOBS / "refine.sbatch", source, *arguments)
    assert job.end() == ("FAILED", status, 0) and message in job.log, job.log

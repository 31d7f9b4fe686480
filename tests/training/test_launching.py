"""The launch configs as Accelerate reads them, and the Slurm script against stand-ins for Slurm's commands."""

import os
import shlex
import signal
import subprocess
import time
from pathlib import Path

import pytest
from accelerate import FullyShardedDataParallelPlugin
from accelerate.commands import launch

from xner_torch.cli.train import parse
from xner_torch.training.config import RECIPES

CONFIGS = RECIPES / "accelerate"


def launched(monkeypatch, *arguments):
    """What Accelerate would start: torchrun's settings or a command, and the environment."""
    found = []
    monkeypatch.setattr("torch.distributed.run.run", lambda args: found.append((args, dict(os.environ))))
    prepare = launch.prepare_simple_launcher_cmd_env
    monkeypatch.setattr(
        launch, "prepare_simple_launcher_cmd_env", lambda args: found.append(prepare(args)) or (["true"], None)
    )
    monkeypatch.setattr("accelerate.utils.launch.is_port_in_use", lambda port: False)
    launch.launch_command(launch.launch_command_parser().parse_args(list(map(str, arguments))))
    return found[0]


def test_one_gpu_and_several(monkeypatch):
    command, environment = launched(monkeypatch, "--config_file", CONFIGS / "one-gpu.yaml", "train.py")
    assert (command[-1], environment["ACCELERATE_USE_CPU"]) == ("train.py", "False")
    args, _ = launched(monkeypatch, "--config_file", CONFIGS / "several-gpus.yaml", "--num_processes", 4, "train.py")
    assert args.nproc_per_node == "4"


def test_fsdp(monkeypatch):
    _, environment = launched(monkeypatch, "--config_file", CONFIGS / "fsdp.yaml", "train.py")
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    plugin = FullyShardedDataParallelPlugin()
    assert (plugin.fsdp_version, plugin.reshard_after_forward, plugin.cpu_ram_efficient_loading) == (2, True, False)


@pytest.fixture
def job():
    """Starts the script as job 7, on two nodes. `accelerate` notes its arguments, and its worker runs some code."""

    def start(training):
        commands = {
            "srun": 'echo $$ > step; echo "$2" > cores; shift 2; SLURM_NODEID=1 exec "$@"',
            "scancel": "kill -TERM $(cat step)",
            "scontrol": 'if [ "$1" = show ]; then printf "a1\\na2\\n"; else echo "$@" > requeued; fi',
            # Like torch 2.11's launcher, this one kills a worker that saves slowly, if it gets the signal itself.
            "accelerate": "printf '%q ' \"$@\" > launch; trap 'kill -KILL $!' TERM; worker & wait $!",
            "worker": f"trap 'sleep 0.2; touch saved; exit 143' TERM; {training}",
        }
        for name, code in commands.items():
            Path(name).write_text(f"#!/usr/bin/env bash\n{code}\n")
            Path(name).chmod(0o755)
        slurm = {
            "JOB_ID": "7",
            "JOB_NODELIST": "a[1-2]",
            "JOB_NUM_NODES": "2",
            "GPUS_ON_NODE": "4",
            "CPUS_PER_TASK": "6",
        }
        environment = {f"SLURM_{name}": value for name, value in slurm.items()}
        environment |= {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
        flags = ["--bitext", "my corpus.tsv", "--output", "mine"]
        return subprocess.Popen(["bash", CONFIGS / "slurm.sh", *flags], env=environment)

    return start


def test_the_slurm_script_launches_a_resumable_run_on_every_node(job, monkeypatch):
    assert (job("exit 2").wait(30), Path("requeued").exists()) == (2, False)
    assert Path("cores").read_text() == "--cpus-per-task=6\n"
    arguments = shlex.split(Path("launch").read_text())[1:]
    monkeypatch.chdir(RECIPES.parent)
    args, _ = launched(monkeypatch, *arguments)
    assert (args.nnodes, args.nproc_per_node, args.node_rank, args.rdzv_endpoint) == ("2", "4", 1, "a1:20007")
    config = parse(args.training_script_args)
    assert (config["bitext"], config["output"], config["resume"]) == (("my corpus.tsv",), "mine", True)


def test_near_the_time_limit_it_waits_for_the_save_and_requeues(job):
    script = job("touch started; for _ in $(seq 600); do sleep 0.05; done")
    while not Path("started").exists() and script.poll() is None:
        time.sleep(0.02)
    script.send_signal(signal.SIGUSR1)
    assert script.wait(30) == 0
    assert (Path("saved").exists(), Path("requeued").read_text()) == (True, "requeue 7\n")

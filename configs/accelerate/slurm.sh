#!/usr/bin/env bash
# Trains on two GPUs or more, saves before the time limit, and puts itself back in the queue. From a checkout:
#   sbatch configs/accelerate/slurm.sh --bitext corpus.en corpus.xx --batch-tokens 16384 --output runs/xx
# Flags of sbatch, before the script's name, replace these:
#SBATCH --job-name=xner
#SBATCH --nodes=1
#SBATCH --gpus-per-node=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@300
set -u

# A trapped signal ends a wait early, so this waits again until the process has gone.
wait_for() {
    local status
    while true; do
        wait "$1"
        status=$?
        kill -0 "$1" 2>/dev/null || return "$status"
    done
}

# Runs on each node. SIGTERM goes straight to the workers, because a launcher that gets it kills them 30 seconds later.
launch() {
    accelerate launch --machine_rank "$SLURM_NODEID" "$@" &
    trap 'pkill -TERM -P $! || kill $!' TERM
    wait_for $!
}

# Some clusters signal every process of a job, the launcher too. Newer versions of torch then wait this many seconds.
export TORCH_ELASTIC_SHUTDOWN_TIMEOUT=240

out_of_time=false
trap 'out_of_time=true; scancel --signal=TERM "$SLURM_JOB_ID"' USR1
# On pre-emption Slurm signals the nodes and requeues the job itself. This shell must outlive the save.
trap : TERM

first_node=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | head -n 1)
# Some versions of Slurm do not pass --cpus-per-task on to srun, which then gives each node one core.
srun --kill-on-bad-exit=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    bash -c "$(declare -f wait_for launch); launch \"\$@\"" launch \
    --config_file "${XNER_LAUNCH_CONFIG:-configs/accelerate/several-nodes.yaml}" \
    --num_machines "$SLURM_JOB_NUM_NODES" \
    --num_processes $((SLURM_JOB_NUM_NODES * SLURM_GPUS_ON_NODE)) \
    --main_process_ip "$first_node" \
    --main_process_port $((20000 + SLURM_JOB_ID % 10000)) \
    -m xner_torch.train --output "runs/$SLURM_JOB_ID" --resume "$@" &
wait_for $!
status=$?
if $out_of_time && [ "$status" -ne 0 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"

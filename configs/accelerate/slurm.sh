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

first_node=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | head -n 1)
export TORCH_ELASTIC_SHUTDOWN_TIMEOUT=240 # seconds that the workers get to save

# scancel signals the launcher on each node, which passes SIGTERM to its workers.
out_of_time=false
trap 'out_of_time=true; scancel --signal=TERM "$SLURM_JOB_ID"' USR1
# On pre-emption Slurm signals the launchers and requeues the job itself. This shell must outlive the save.
trap : TERM

srun --kill-on-bad-exit=1 bash -c 'exec accelerate launch --machine_rank "$SLURM_NODEID" "$@"' launch \
    --config_file "${XNER_LAUNCH_CONFIG:-configs/accelerate/several-nodes.yaml}" \
    --num_machines "$SLURM_JOB_NUM_NODES" \
    --num_processes $((SLURM_JOB_NUM_NODES * SLURM_GPUS_ON_NODE)) \
    --main_process_ip "$first_node" \
    --main_process_port $((20000 + SLURM_JOB_ID % 10000)) \
    -m xner_torch.train --output "runs/$SLURM_JOB_ID" --resume "$@" &
step=$!

# A trapped signal ends a wait early.
while true; do
    wait "$step"
    status=$?
    kill -0 "$step" 2>/dev/null || break
done
if $out_of_time && [ "$status" -ne 0 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"

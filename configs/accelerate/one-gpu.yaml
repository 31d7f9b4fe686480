# accelerate launch --config_file configs/accelerate/one-gpu.yaml train.py ...
# Precision is the run's own --precision, here and in the other launch configs.
compute_environment: LOCAL_MACHINE
distributed_type: "NO"
num_processes: 1

# accelerate launch --config_file configs/accelerate/several-gpus.yaml --num_processes 4 train.py ...
compute_environment: LOCAL_MACHINE
distributed_type: MULTI_GPU
num_processes: 2

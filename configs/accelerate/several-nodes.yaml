# On each node, where num_processes counts the GPUs of all nodes:
# accelerate launch --config_file configs/accelerate/several-nodes.yaml \
#   --machine_rank NUMBER --main_process_ip FIRST_NODE train.py ...
compute_environment: LOCAL_MACHINE
distributed_type: MULTI_GPU
num_machines: 2
num_processes: 8
main_process_port: 29500
rdzv_backend: static

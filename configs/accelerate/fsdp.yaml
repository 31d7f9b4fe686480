# Shards gradients and optimiser state, for an encoder that one GPU can run but not train:
# accelerate launch --config_file configs/accelerate/fsdp.yaml --num_processes 4 train.py ...
compute_environment: LOCAL_MACHINE
distributed_type: FSDP
num_processes: 2
fsdp_config:
  fsdp_version: 2
  fsdp_auto_wrap_policy: TRANSFORMER_BASED_WRAP
  fsdp_reshard_after_forward: true
  fsdp_offload_params: false
  # Every process needs the real weights, since each tags its share of the development set.
  fsdp_cpu_ram_efficient_loading: false

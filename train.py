"""`xner train` for launchers: accelerate launch train.py --loss ge_soft"""

import sys

from xner_torch.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])

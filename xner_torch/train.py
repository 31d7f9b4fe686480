"""`xner train` for launchers, where the package is installed: accelerate launch -m xner_torch.train"""

import sys

from xner_torch.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])

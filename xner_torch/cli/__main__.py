"""`xner` for launchers: accelerate launch -m xner_torch.cli prepare"""

from xner_torch.cli import main

if __name__ == "__main__":
    main()

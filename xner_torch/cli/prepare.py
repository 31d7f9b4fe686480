"""`xner prepare`: fill the cache for a run."""

from xner_torch.cli.train import parse
from xner_torch.progress import is_first_process
from xner_torch.training.run import fill_cache


def main(argv: list[str]) -> None:
    folder = fill_cache(parse(argv, "xner prepare"))
    if is_first_process():
        print(f"The targets are in {folder}. With the same flags, `xner train` now needs no network.")

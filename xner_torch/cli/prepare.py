"""`xner prepare`: fill the cache for a run."""

from xner_torch.cli.train import parse
from xner_torch.progress import is_first_process, show
from xner_torch.training import prepare


def main(argv: list[str]) -> None:
    folder = prepare(**parse(argv, "xner prepare"))
    if is_first_process():
        show(f"The targets are in {folder}. With the same flags, `xner train` now needs no network.")

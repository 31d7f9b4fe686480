"""Draws projection.svg with the default teacher and the embedding aligner: python docs/projection.py"""

from pathlib import Path
from tempfile import TemporaryDirectory

from xner_torch.evaluation.projections import projections
from xner_torch.training import SAMPLE, train

PAIR = {
    "en": "The Lima Art Museum thanked Victoria and Marta Olmedo.",
    "es": "El Museo de Arte de Lima agradeció a Victoria y a Marta Olmedo.",
}
COMPANY = 40
"""Pairs of the sample, from which the projection learns the habits of Spanish names."""

with TemporaryDirectory() as folder:
    for side, sentence in PAIR.items():
        others = (SAMPLE / f"bitext.{side}").read_text(encoding="utf-8").splitlines()[:COMPANY]
        Path(folder, side).write_text("\n".join([sentence, *others]), encoding="utf-8")
    bitext = [Path(folder, side) for side in PAIR]
    run = train(bitext=bitext, aligner="embedding", encoder="features", output=Path(folder, "run"))
    Path(__file__).with_suffix(".svg").write_text(projections(run.output, 1)[0].svg() + "\n", encoding="utf-8")

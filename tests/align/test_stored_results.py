"""Two aligners and a file of classes from version 0.1.0, each made from 25 pairs, with what they said of six pairs."""

import json
import shutil
from pathlib import Path

import pytest

from xner_torch.align import AlignOptions, align_files, build_aligner
from xner_torch.clusters import ClusterOptions, Clusters, cluster_files


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.unpack_archive(Path(__file__).parents[1] / "fixtures" / "bitext-v1.zip", tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("results.json").read_bytes())


@pytest.mark.parametrize("name", ["hmm", "ibm1"])
def test_a_stored_aligner_and_one_trained_again_give_the_stored_links(stored, name):
    align_files(["t.en", "t.es"], AlignOptions(aligner=name), output=None, save="again")
    expected = [[pytest.approx(tuple(link), abs=1e-3) for link in links] for links in stored[name]]
    for folder in f"{name}-saved", "again":
        assert list(build_aligner(AlignOptions(aligner=folder)).align(stored["sources"], stored["targets"])) == expected


def test_stored_clusters_and_those_learned_again_give_the_stored_classes(stored):
    again = cluster_files((), ClusterOptions(classes=8), bitext=["t.en", "t.es"]).clusters
    for clusters in Clusters.load("classes.json"), again:
        assert clusters.classes(stored["targets"], "es") == stored["classes"]

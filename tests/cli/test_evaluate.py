import json

import pytest

from tests.data.samples import FILES, save
from xner_torch.cli import main


def test_evaluate(tmp_path, capsys):
    gold = str(save(tmp_path, FILES["tokens.jsonl"], "gold"))
    guess = str(save(tmp_path, FILES["tabs.tsv"].replace("Eva\tB", "Eva\tI"), "guess"))
    main(["evaluate", gold, guess, "--json"])
    scores = json.loads(capsys.readouterr().out)
    assert (scores["precision"], scores["recall"], scores["types"]["PER"]["support"]) == (0.75, 0.6, 3)
    main(["evaluate", gold, guess])
    assert capsys.readouterr().out.splitlines()[-1].split() == ["all", "75.00", "60.00", "66.67", "5"]


def test_different_tokens_give_no_score(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["evaluate", str(save(tmp_path, "a B-X\n", "gold")), str(save(tmp_path, "b O\n", "guess"))])
    out, err = capsys.readouterr()
    assert (out, "The tokens differ" in err) == ("", True)

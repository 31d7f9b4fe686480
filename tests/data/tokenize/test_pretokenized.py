import pytest

from xner_torch.data.tokenize import is_tokenized, split_on_spaces


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Mr. Obi 's dog , a collie , left the U.S. today ."], True),
        (["我们 在 北京大学 学习"], True),
        (["वह आया , और गया ।"], True),
        (["Is Obi's dog here ?"], True),
        (["Mr. Obi's dog, a collie, left."], False),
        (["Qui vient ? Lui ! Voici : rien."], False),
        (["वह आया, और गया ।", "राम, श्याम आए ।"], False),
        (["我们在北京学习，他在 上海 工作。"], False),
        (["สวัสดีครับทุกคน วันนี้อากาศดีมาก"], False),
        (["Wait . . . no"], False),
        (["no punctuation"], False),
        ([], False),
    ],
)
def test_is_tokenized(lines, expected):
    assert is_tokenized(lines) is expected


def test_only_ascii_space_separates_given_tokens():
    assert split_on_spaces(" 10\u00a0000 \u2028\ta\x85b\r\u200b ") == ["10\u00a0000", "\u2028", "a\x85b", "\u200b"]

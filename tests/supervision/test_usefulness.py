from xner_torch.supervision.usefulness import most_useful


def chosen(count, *lines, **settings):
    text = [line.split() for line in lines]
    return most_useful(count, text, text, **settings)


def test_a_new_name_beats_a_common_one_and_that_beats_none():
    lines = "it rains here today", *["we all saw Kano"] * 3, "we all saw Jos"
    assert chosen(1, *lines) == [4]
    assert chosen(4, *lines) == [1, 2, 3, 4]


def test_headlines_and_capitalised_common_words_are_no_names():
    assert chosen(1, "Jos And Kano Flood Again", "we saw the Sun", "a sun and a sun", "we all saw Ibadan") == [3]


def test_names_of_the_text_to_be_tagged_come_first_however_they_are_marked():
    lines = "we all saw Lima", "we all saw Èkó", "we all saw Oslo"
    assert chosen(1, *lines) != [1] == chosen(1, *lines, like=[["ní", "Eko"]])


def test_unusable_pairs_come_last():
    assert chosen(1, "we all saw Jos", "it rains", usable=[False, True]) == [1]


def test_text_without_capitals_is_chosen_from_all_over():
    assert {number // 100 for number in chosen(20, *["他 来 了"] * 1000)} == set(range(10))


def test_a_foreign_word_in_a_script_without_capitals_wins_nothing():
    lines = [f"他 来 了 Word{number}" if number % 10 == 0 else "他 来 了" for number in range(1000)]
    assert sum(number % 10 == 0 for number in chosen(100, *lines)) < 20
    pairs = "we all saw Lima", "we all saw Oslo"
    assert chosen(1, *pairs, like=[["他", "来", "Oslo"]]) == chosen(1, *pairs) == [0]

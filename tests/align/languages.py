"""Three made-up languages with known links. Words are random letters, so their spelling tells nothing."""

import random
from pathlib import Path
from string import ascii_lowercase

WORDS = 60


def lexicon(language):
    rng = random.Random(language)
    return ["".join(rng.choices(ascii_lowercase, k=6)) for _ in range(WORDS)]


def bitext(first, second, pairs, seed=0):
    """Sources, targets and gold links. Every language but "en" swaps some words with the next one."""
    rng = random.Random(f"{first} {second} {seed}")
    lexicons = {language: lexicon(language) for language in (first, second)}
    sources, targets, gold = [], [], []
    for _ in range(pairs):
        meaning = rng.sample(range(WORDS), rng.randint(4, 9))
        swapped = meaning.copy()
        for k in range(0, len(meaning) - 1, 2):
            if meaning[k] % 2:
                swapped[k : k + 2] = meaning[k + 1], meaning[k]
        left, right = (meaning if language == "en" else swapped for language in (first, second))
        sources.append([lexicons[first][word] for word in left])
        targets.append([lexicons[second][word] for word in right])
        gold.append({(i, right.index(word)) for i, word in enumerate(left)})
    return sources, targets, gold


def error_rate(aligner, sources, targets, gold):
    found = [{link[:2] for link in links} for links in aligner.align(sources, targets)]
    right = sum(len(links & expected) for links, expected in zip(found, gold, strict=True))
    return 1 - 2 * right / sum(map(len, found + gold))


def write(stem, *sides):
    paths = tuple(f"{stem}.{number}" for number in range(len(sides)))
    for path, side in zip(paths, sides, strict=True):
        Path(path).write_bytes("".join(" ".join(words) + "\n" for words in side).encode())
    return paths

"""Names that people type: matched whatever their case and spacing, and near misses noticed."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST = 200


def folded(name: str) -> str:
    """A header or keyword without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name[:_LONGEST]).casefold())


def near_miss(name: str, known: Iterable[str], cutoff: float = 0.82) -> str | None:
    """The known name that this one looks like a slip for, if any."""
    spellings = {folded(other): other for other in known}
    word = folded(name)
    if close := get_close_matches(word, spellings, n=1, cutoff=cutoff):
        return spellings[close[0]]
    # Two letters swapped in a short name score too low above.
    swaps = (word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(len(word) - 1))
    return next((spellings[swap] for swap in swaps if swap in spellings), None)

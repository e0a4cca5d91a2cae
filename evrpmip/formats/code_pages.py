"""Text that is not Unicode. No file says which code page it is in, so the choice is announced.

A table is nearly all ASCII, which is too little for a statistical detector. So the two common
cases are recognised by their shape, and the detector sees only the words that tell something.
"""

import re

from evrpmip.formats.faults import quoted, warn
from evrpmip.problem.errors import InputError

_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x40-\x7e\x80-\xff]*")
_WORDS_SAMPLED = 2_000
_WESTERN_SIGNS = set("€°§«»·\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026")
_OTHERS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "gb18030", "cp950", "cp932", "cp949"]


def decode_legacy(data: bytes, source: str) -> str:
    _refuse_damaged_utf8(data, source)
    words = _telling_words(data)
    encoding = _by_shape(words) or _by_statistics(words)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: the text is in no known encoding. Save it as UTF-8."
        ) from None
    example = quoted(words[0].decode(encoding, errors="replace"))
    if "\0" not in text:
        warn(
            f"{source}: it is not UTF-8, and was read as {encoding}. "
            f"If {example} is spelled wrongly, save the file as UTF-8."
        )
    return text


def _refuse_damaged_utf8(data: bytes, source: str) -> None:
    """Reading a file with a few broken bytes in a code page would garble all its other names."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    if sound >= 3 * broken:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{source}, line {line}: the file is UTF-8, but cut off or in another encoding here. "
            "Retype the line and save it as UTF-8."
        )


def _telling_words(data: bytes) -> list[bytes]:
    words: dict[bytes, None] = {}
    for line in data.splitlines():
        if not line.isascii():
            words.update((word[:200], None) for word in _WORD.findall(line) if not word.isascii())
            if len(words) >= _WORDS_SAMPLED:
                break
    return list(words)[:_WORDS_SAMPLED]


def _by_shape(words: list[bytes]) -> str | None:
    sample = b" ".join(words)
    chinese = [c for c in sample.decode("gb18030", errors="replace") if not c.isascii()]
    common = 0 if "\ufffd" in chinese else sum(map(_is_common_chinese, chinese))
    if common >= 0.8 * len(chinese):
        return "cp949" if _is_korean(set(chinese)) else "gb18030"
    western = [c for c in sample.decode("cp1252", errors="replace") if not c.isascii()]
    if all(c.isalpha() or c in _WESTERN_SIGNS for c in western) and not re.search(
        rb"[\x80-\xff]{4}", sample
    ):
        return "cp1252"
    # Names of places often have a rarer character, and a few are too little for the detector.
    in_gb2312 = all(character.encode("gb2312", errors="ignore") for character in chinese)
    if in_gb2312 and common >= 0.5 * len(chinese) and not all(map(_is_cased_word, words)):
        return "gb18030"
    return None


def _is_cased_word(word: bytes) -> bool:
    """Whether it reads as Cyrillic or Greek, whose capitals and small letters lie alike."""
    text = word.decode("cp1251", errors="replace")
    return text.isalpha() and (text.istitle() or text.islower() or text.isupper())


def _is_common_chinese(character: str) -> bool:
    """The first level of GB 2312 holds the characters of everyday use, after the punctuation."""
    code = character.encode("gb2312", errors="ignore")
    return len(code) == 2 and (code[0] <= 0xA3 or 0xB0 <= code[0] <= 0xD7)


def _is_korean(read_as_chinese: set[str]) -> bool:
    """Hangul fills the first three fifths of those codes. Chinese text soon goes beyond them."""
    return len(read_as_chinese) >= 12 and all(
        0xB0 <= character.encode("gb18030")[0] <= 0xC8 for character in read_as_chinese
    )


def _by_statistics(words: list[bytes]) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(words), cp_isolation=_OTHERS, threshold=0.5).best()
    return match.encoding if match else "cp1252"

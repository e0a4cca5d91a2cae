"""A paper's settings from what the user gave: its dataclass, or overrides by name."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, get_args, get_origin, get_type_hints

from evrpmip.problem.errors import InputError

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def settle_parameters(kind: type, given: Any) -> Any:
    if isinstance(given, kind):
        return given
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"parameters is a {type(given).__name__}. Give a {kind.__name__} or dict.")
    hints = get_type_hints(kind)
    names = [field.name for field in fields(kind)]
    values = {}
    for key, value in (given or {}).items():
        name = key.replace("-", "_")
        if name not in names:
            raise InputError(f"The parameter {key!r} is unknown. Choose from {', '.join(names)}.")
        try:
            values[name] = _parse(value, hints[name]) if isinstance(value, str) else value
        except ValueError:
            wanted = getattr(hints[name], "__name__", "") if not get_args(hints[name]) else ""
            wanted = wanted or str(hints[name]).replace("typing.", "")
            raise InputError(f"The parameter {key} is {value!r}. Give a {wanted}.") from None
    return kind(**values)


def _parse(text: str, hint: Any) -> Any:
    """The value of type `hint` that the text spells. Raises ValueError if there is none."""
    word, parts = text.strip().lower(), get_args(hint)
    if hint in (int, float, str):
        return hint(text)
    if hint is bool and word in _WORDS:
        return _WORDS[word]
    if hint is type(None) and word == "none":
        return None
    if get_origin(hint) is tuple:
        items = text.strip("()[] ").split(",")
        kinds = parts[:1] * len(items) if parts[-1] is Ellipsis else parts
        return tuple(_parse(item, kind) for item, kind in zip(items, kinds, strict=True))
    if get_origin(hint) is Literal:
        return parts[[str(part).lower() for part in parts].index(word)]
    for option in parts:
        try:
            return _parse(text, option)
        except ValueError:
            continue
    raise ValueError(text)

from dataclasses import dataclass
from typing import Literal

import pytest

from evrpmip import InputError
from evrpmip.solving.parameters import settle_parameters


@dataclass(frozen=True)
class Settings:
    size: int | None = 3
    local_search: bool = True
    shares: tuple[float, float] = (0.1, 0.2)
    rule: Literal["psi", "ssi"] = "psi"


def test_text_becomes_the_type_of_each_setting():
    given = {"size": "none", "local-search": "No", "shares": "0.3, 1", "rule": "SSI"}
    assert settle_parameters(Settings, given) == Settings(None, False, (0.3, 1.0), "ssi")


@pytest.mark.parametrize(
    "given", [{"size": "2.5"}, {"local_search": "maybe"}, {"shares": "1"}, {"rule": "x"}, {"a": 1}]
)
def test_a_bad_setting_is_named(given):
    with pytest.raises(InputError, match=next(iter(given))):
        settle_parameters(Settings, given)

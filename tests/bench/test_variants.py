import pytest

from evrpmip import InputError
from evrpmip.bench.variants import parse_variants


def test_commas_separate_methods_settings_and_the_items_of_a_value():
    text = "alns,mip:formulation=copies,copies=3,hma:removal=0.1,0.2:set-partitioning=on,alns-sp"
    variants = parse_variants([text, "alns"], {"time_limit": 2.0})
    assert [(v.method, v.settings) for v in variants] == [
        ("alns", {"time_limit": 2.0}),
        ("mip", {"time_limit": 2.0, "formulation": "copies", "copies": 3}),
        (
            "hma",
            {"time_limit": 2.0, "set_partitioning": True, "parameters": {"removal": "0.1,0.2"}},
        ),
        ("alns-sp", {"time_limit": 2.0}),
    ]
    assert variants[1].label == "mip:formulation=copies,copies=3"


def test_each_method_gets_only_the_defaults_that_it_takes():
    defaults = {"time_limit": 2.0, "solver": "scip", "parameters": {"population": "4"}}
    bound, alns, paper = parse_variants(["bound:time_limit=5,alns:gap=2,ma:k=3"], defaults)
    assert bound.settings == {"time_limit": 5.0}
    assert alns.settings == {"time_limit": 2.0, "solver": "scip", "gap": 0.02}
    assert paper.settings["parameters"] == {"population": "4", "k": "3"}
    assert defaults["parameters"] == {"population": "4"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tabu", "'tabu' is unknown. Choose from auto"),
        ("alns,tabu", "'alns,tabu' is unknown"),
        ("mip:copis=2", "'copis' is unknown"),
        ("mip:copies=two", "copies is 'two'. Give a whole number"),
        ("alns:time_limit=nan", "time_limit is 'nan'"),
        ("bound:copies=2", "Choose from time_limit, threads"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_variants([text], {})

"""Every case file, run without the service."""

import json
from pathlib import Path

import pytest

from tests.rules.support import Json, assert_matches, run

CASES = sorted(path for path in Path(__file__).parents[1].glob("cases/*.json") if not path.match("programmed-*"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path: Path) -> None:
    case = json.loads(path.read_text(encoding="utf-8"))
    outcome = run(case["kind"], case["request"]["inputs"], case["request"].get("rule"))
    assert_matches(case["expect"], outcome.result)


@pytest.mark.parametrize(
    ("expected", "result"),
    [
        ({"price": None}, {}),
        ({"price": "1.00"}, {"price": ["1.00"] * 23 + ["2.00"]}),
        ({"price": None}, {"price": []}),
        ({"pivotal": True}, {"pivotal": 1}),
        ({"rows": []}, {"rows": [{"plant": "A"}]}),
        ({"rows": [{"plant": "A"}]}, {"rows": [{"plant": "B"}]}),
        (
            {"rows": [{"plant": "A", "n": 1}, {"plant": "A", "n": 2}]},
            {"rows": [{"plant": "A", "n": n} for n in (2, 1)]},
        ),
    ],
)
def test_the_comparison_notices_a_difference(expected: Json, result: Json) -> None:
    with pytest.raises(AssertionError):
        assert_matches(expected, result)

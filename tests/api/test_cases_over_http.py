"""Every worked example in tests/cases, as a scenario."""

import json
from pathlib import Path

from tests.rules.support import assert_matches

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))


def test_each_case_gives_its_result_replays_and_can_be_sent_again(veedor, subtests):
    assert len(CASES) > 11
    client = veedor.agent("ANYONE")
    for path in CASES:
        with subtests.test(path.stem):
            case = json.loads(path.read_text())
            calculation = client.create(f"/scenarios/{case['kind']}", case["request"])
            assert_matches(case["expect"], calculation["result"])
            assert (calculation["kind"], calculation["day"]) == (case["kind"], case["request"]["inputs"].get("day"))

            address = f"/calculations/{calculation['id']}"
            assert client.read(address) == calculation
            assert client.expect(200, "POST", f"{address}/replay") == {"matches": True, "differences": []}
            again = client.create(f"/scenarios/{case['kind']}", client.read(f"{address}/inputs"))
            assert again["result"] == calculation["result"]
            steps = client.read(f"{address}/trace")["steps"]
            assert steps and all(step["citation"].startswith("CREG") for step in steps)

"""The sharing of the energy stored at the start of summer."""

from decimal import Decimal
from random import Random

import pytest
from pydantic import ValidationError

from tests.rules.support import Json, run, warning_codes

KIND = "summer-storage"


def reservoir(name: str, maximum: object, waiting: object = 0, minimum: object = 0, **more: object) -> Json:
    volumes = {"maximum_level_mwh": maximum, "waiting_volume_mwh": waiting, "minimum_volume_mwh": minimum}
    return {"reservoir": name, **volumes, **more}


@pytest.mark.parametrize("name", ["SISGA", "Embalse de Tominé", "neusa", "Chuza", "SALVAJINA"])
def test_the_five_named_reservoirs_are_left_out(name: str) -> None:
    outcome = run(KIND, {"stored_energy_mwh": 10, "reservoirs": [reservoir(name, 100)]})
    [row] = outcome.result["reservoirs"]
    assert (row["share_mwh"], row["reason"]) == (None, "Its priority use is not energy.")
    assert warning_codes(outcome) == {"unallocated-energy"}


@pytest.mark.parametrize("volumes", [(100, 60, 41), ("1e14", "1e-20", "1e14")])
def test_volumes_that_leave_negative_room_are_refused(volumes: tuple[object, object, object]) -> None:
    with pytest.raises(ValidationError, match="together exceed maximum_level_mwh"):
        run(KIND, {"stored_energy_mwh": 10, "reservoirs": [reservoir("A", *volumes)]})


@pytest.mark.parametrize("seed", range(30))
def test_shares_add_up_and_never_exceed_capacity(seed: int) -> None:
    random = Random(seed)
    rooms = [random.randrange(500) for _ in range(5)]
    energy = random.randrange(1500)
    reservoirs = [reservoir(f"R{n}", room + 30, 10, 20, factor=random.randint(1, 4)) for n, room in enumerate(rooms)]
    result = run(KIND, {"stored_energy_mwh": energy, "reservoirs": reservoirs}).result
    shares = [Decimal(row["share_mwh"]) for row in result["reservoirs"]]
    assert all(0 <= share <= room for share, room in zip(shares, rooms, strict=True))
    assert abs(sum(shares) - min(energy, sum(rooms))) <= len(shares) * Decimal("0.005")
    assert Decimal(result["unallocated_mwh"]) == max(0, energy - sum(rooms))

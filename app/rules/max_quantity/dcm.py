"""Article 2: the hourly availability that fits within the maximum daily quantity (DCM)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal

from app.rules.faults import Fault
from app.rules.max_quantity.law import DEFAULT_DCM, UNITS_UNDER_TEST, article
from app.rules.quantities import PERIODS, plain, total, truncated
from app.rules.trace import Trace

DefaultDcm = Annotated[Literal["proportional", "flat"], DEFAULT_DCM]
Megawatts = tuple[Decimal, ...]


def dcm_faults(plant: str, dcm: Megawatts, availability: Megawatts, qmax: Decimal, field: str) -> Iterator[Fault]:
    for period, (declared, available) in enumerate(zip(dcm, availability, strict=True), 1):
        if declared > available:
            yield Fault(
                code="dcm-above-availability",
                message=f"the DCM of {plant} is {plain(declared)} MW in period {period}, "
                f"{plain(declared - available)} MW above its availability (DR025) of {plain(available)} MW",
                field=field,
                subject=plant,
                periods=[period],
            )
    if total(dcm) > qmax:
        yield Fault(
            code="dcm-above-qmax",
            message=f"the DCM of {plant} adds up to {plain(total(dcm))} MWh, "
            f"{plain(total(dcm) - qmax)} MWh above its Qmax of {plain(qmax)} MWh",
            field=field,
            subject=plant,
        )


def default_dcm(plant: str, availability: Megawatts, qmax: Decimal, choice: DefaultDcm, trace: Trace) -> Megawatts:
    available = total(availability)
    if choice == "flat":
        dcm = tuple(truncated(min(mw, qmax / PERIODS), 2) for mw in availability)
    else:
        dcm = tuple(truncated(mw * qmax / available if available > qmax else mw, 2) for mw in availability)
    trace.step(
        "default-dcm",
        article("2 ii"),
        f"{plant} declared no DCM, so the default applies.",
        {"availability_mwh": available, "qmax_mwh": qmax, "dcm_mwh": total(dcm)},
        formula="min(DR025[h], Qmax / 24)" if choice == "flat" else "DR025[h] * min(1, Qmax / sum(DR025))",
        readings=[DEFAULT_DCM],
        plants=[plant],
    )
    return dcm


def with_units_under_test(plant: str, dcm: Megawatts, under_test: Megawatts | None, trace: Trace) -> Megawatts:
    """What the plant is dispatched with at its offer."""
    if under_test is None or not any(under_test):
        return dcm
    trace.step(
        "units-under-test",
        article("2, paragraph 1"),
        f"The units of {plant} under test are dispatched with their DR025.",
        {"under_test_mw": under_test},
        formula="max(DCM, DR025 of the units under test)",
        periods=[period for period, mw in enumerate(under_test, 1) if mw],
        readings=[UNITS_UNDER_TEST],
        plants=[plant],
    )
    return tuple(map(max, dcm, under_test))


def check_within_availability(part: Megawatts | None, availability: Megawatts | None, field: str) -> None:
    for period, (mw, available) in enumerate(zip(part or (), availability or (), strict=False), 1):
        if mw > available:
            raise ValueError(f"{field} is above availability_mw in period {period}")

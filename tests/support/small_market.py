"""A market of three agents, small enough to work by hand."""

MONDAY, DAY = "2024-03-11", "2024-03-12"
REGISTRY = """\
unit,plant,technology,former_plant_name
ALTO1,ALTO,reservoir_hydro,
ALTO2,ALTO,reservoir_hydro,
BAJO1,BAJO,reservoir_hydro,
BRASA1,BRASACC,thermal,BRASA
CARBON1,CARBON,thermal,
PEÑÓN,PEÑÓN,minor,
RIO1,RIO,run_of_river,
"""


def hourly(name, tag, value):
    return f"{name} , {tag},  " + ",  ".join([str(value)] * 24)


BLOCKS = {
    "ANDES": ["ALTO , P,  100000", hourly("ALTO1", "D", 200), hourly("ALTO2", "D", 200), hourly("PEÑÓN", "D", "9.50")],
    "BRISA S.A.": [
        "BAJO , P,  151515",
        "BRASACC , P,  323232",
        "BRASACC , PAP1, 8000000",
        "BRASACC , PAP2, 4000000",
        "BRASACC , PAPUSD1, 2000",
        "BRASACC , PAPUSD2, 1000",
        hourly("BAJO1", "D", 300),
        hourly("BRASA1", "D", 250),
        "BRASACC , CONF,  2",
        "BRASACC , C,  GAS",
    ],
    "COSTA": [
        "RIO , P,  90000",
        "CARBON , P,  212121",
        "CARBON , PAP1, 12000000",
        "CARBON , PAPUSD1, 3000",
        hourly("RIO1", "D", 100),
        hourly("CARBON1", "D", 400),
        "CARBON , CONF,  1",
        "CARBON , C,  CARBON",
    ],
}


def offer_file(day=DAY, blocks=BLOCKS):
    """Laid out as XM's are."""
    lines = [f"Ofertas Iniciales para: {day}", "", ""]
    for agent, block in blocks.items():
        lines += [f"AGENTE: {agent}", *block, "", ""]
    return "\r\n".join(lines) + "\r\n"


def forecast_file(base=400, peak=600):
    """The peak is in periods 19 to 21."""
    return "\r\n".join(f"MC-SIN,{p}" + f",{peak if 19 <= p <= 21 else base}" * 7 for p in range(1, 25))


def load(veedor):
    veedor.dispatch.create("/imports/registry", content=REGISTRY)
    veedor.dispatch.create("/imports/ofei", content=offer_file())
    veedor.dispatch.create(f"/imports/demand-forecast?week={MONDAY}", content=forecast_file())


def add_water(dispatch, alto=900_000, bajo=900_000):
    """Both reservoirs have MOS 600,000 and MOI 300,000, and ALTO discharges into BAJO."""
    dispatch.write("reservoirs", {"reservoir": "LAGO A", "plant": "ALTO"}, {"reservoir": "LAGO B", "plant": "BAJO"})
    dispatch.write("cascades", {"plant": "ALTO", "downstream_plant": "BAJO"})
    limits = {"upper_minimum_mwh": 600_000, "lower_minimum_mwh": 300_000, "technical_minimum_mwh": 100_000}
    for plant, reservoir, level in (("ALTO", "LAGO A", alto), ("BAJO", "LAGO B", bajo)):
        dispatch.write("reservoir-limits", {"reservoir": reservoir, "valid_from": "2024-03-01", **limits})
        dispatch.write("reservoir-levels", {"reservoir": reservoir, "day": "2024-03-10", "useful_volume_mwh": level})
        dispatch.write("inflows", {"plant": plant, "valid_from": MONDAY, "inflow_mwh": 2400})
    dispatch.write("cee", {"month": "2024-03", "cee": 50_000})
    dispatch.write("rationing-costs", {"month": "2024-03", "rationing_cost_step_1": 1_000_000})
    curve = [{"served_pct": 100, "cost": 1_000_000}, {"served_pct": 10, "cost": 10_000_000}]
    dispatch.write("rationing-curves", *({"month": "2024-03", **point} for point in curve))

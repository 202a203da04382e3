"""Art. 2: the report of the plants that fail both tests, and the time their agents have to answer."""

from datetime import date

from app.rules.calendar import ONE_DAY, business_days_after
from app.rules.faults import missing, refuse
from app.rules.model import Model
from app.rules.pivotal import law
from app.rules.pivotal.conduct_test import PlantConduct, conduct
from app.rules.pivotal.inputs import PivotalInputs
from app.rules.pivotal.quantity_test import AgentIndex, JointIndex, domestic_plants, residual_indices
from app.rules.procedure import Kind, Procedure
from app.rules.trace import Trace


class PivotalResult(Model):
    legal_notice: str
    basis: str
    agents: list[AgentIndex]
    plants: list[PlantConduct]
    justification_due: date | None = None
    """The earliest deadline of the reported plants, or of an agent's own. Null when there is none."""
    joint_indices: list[JointIndex] | None = None
    """The two and the three largest groups together. Withheld from agents."""


def _with_deadline(row: PlantConduct, inputs: PivotalInputs, trace: Trace) -> PlantConduct:
    if row.status != "reported":
        return row
    earliest = inputs.day and inputs.day + ONE_DAY
    notice = max(filter(None, (inputs.earlier_notices.get(row.plant, inputs.notice_day), earliest)), default=None)
    if notice is None:
        trace.warn("no-deadline", "A plant is reported, but with no day there is no deadline to count.")
        return row
    due = business_days_after(notice, inputs.justification_business_days)
    trace.step(
        "justification-deadline",
        law.item(5),
        f"The agent of {row.plant} must justify its offer to the SSPD by {due}.",
        {"notice_day": notice, "business_days": inputs.justification_business_days, "due": due},
        readings=[law.JUSTIFICATION_DEADLINE],
        plants=[row.plant],
    )
    return row.model_copy(update={"notice_day": notice, "justification_due": due})


def compute(inputs: PivotalInputs, trace: Trace) -> PivotalResult:
    trace.warn("draft-rule", law.DRAFT_NOTICE, public=True)
    plants = domestic_plants(inputs, trace)
    agents, joint = residual_indices(inputs, plants, trace)
    pivotal = {row.agent for row in agents if row.pivotal}
    if pivotal and all(plant.offer_price is None for plant in plants):
        refuse([missing("offer_price", "an agent is pivotal, and no plant has an offer")])
    tested = conduct(inputs, [plant for plant in plants if plant.agent in pivotal], trace)
    tested = [_with_deadline(row, inputs, trace) for row in tested]
    return PivotalResult(
        legal_notice=law.DRAFT_NOTICE,
        basis=inputs.basis,
        agents=agents,
        plants=tested,
        justification_due=min((row.justification_due for row in tested if row.justification_due), default=None),
        joint_indices=joint,
    )


PROCEDURE = Procedure(Kind.PIVOTAL_REPORT, law.CREG_701_025_2022, 1, PivotalInputs, PivotalResult, compute)

"""A dispatch's result without its bulk, and the read-only views for tools that connect to the database."""

from alembic import op

revision = "0004"
down_revision = "0003"

# Plants and blocks end a result, so cutting its text there saves parsing them on every insert. No JSON string can hold
# these unescaped quotes. A result written in another layout is parsed whole.
HEADLINE = """
ALTER TABLE calculations ADD COLUMN headline jsonb GENERATED ALWAYS AS (
    CASE WHEN number IS NOT NULL AND kind IN ('predispatch', 'programmed-dispatch') THEN
        coalesce(left(result::text, nullif(strpos(result::text, ',"plants":['), 0) - 1) || '}', result::text)::jsonb
        || '{"plants": [], "blocks": []}'::jsonb
    END
) STORED
"""
CURRENT = """(
    SELECT DISTINCT ON (kind, day) * FROM calculations WHERE number IS NOT NULL ORDER BY kind, day, number DESC
) AS c"""
HOURS = "generate_series(1, 24) AS period"
WHEN = "period, (c.day + make_interval(hours => period + 4)) AT TIME ZONE 'UTC' AS starts_at"


def hourly(*names: str) -> str:
    return ", ".join(f"(r.{name} ->> period - 1)::numeric AS {name}" for name in names)


def records(part: str, columns: str) -> str:
    return f"json_to_recordset(c.result -> '{part}') AS r({columns})"


def of_kind(kind: str, columns: str, *sources: str, where: str = "true") -> str:
    joined = ", ".join([CURRENT, *sources])
    return f"SELECT c.day, {columns}, c.id AS calculation_id FROM {joined} WHERE c.kind = '{kind}' AND {where}"


def generation(kind: str) -> str:
    return of_kind(
        kind,
        f"{WHEN}, r.plant, r.agent, r.technology, {hourly('generation_mw')}",
        records("plants", "plant text, agent text, technology text, generation_mw jsonb"),
        HOURS,
    )


VIEWS = {
    "current_calculations": f"""
        SELECT c.day, c.kind, c.rule, c.rule_version, c.in_force, c.synthetic, c.created_at, c.id AS calculation_id,
            EXISTS (
                SELECT FROM submissions AS s, json_each(s.spans) AS written
                WHERE s.id > c.last_submission_id AND s.earliest_day <= c.day
                    AND written.value ->> 0 <= c.reads -> written.key ->> 1
                    AND written.value ->> 1 >= c.reads -> written.key ->> 0
            ) AS may_be_stale
        FROM {CURRENT}
    """,
    "predispatch": of_kind(
        "predispatch",
        f"""{WHEN}, {hourly("price", "marginal_offer_price", "demand_mw", "unserved_mw")}, r.uplift,
        r.marginal_plant ->> period - 1 AS marginal_plant, r.max_quantity_regime, r.price_limit, r.thermal_threshold""",
        """jsonb_to_record(c.headline) AS r(
            price jsonb, marginal_offer_price jsonb, demand_mw jsonb, unserved_mw jsonb, uplift numeric,
            marginal_plant jsonb, max_quantity_regime boolean, price_limit numeric, thermal_threshold numeric
        )""",
        HOURS,
    ),
    "predispatch_generation": generation("predispatch"),
    "programmed_dispatch": generation("programmed-dispatch"),
    "intervention_prices": of_kind(
        "intervention-prices",
        f"{WHEN}, r.plant, r.company, {hourly('intervention_price', 'ordering_price')}",
        records("plants", "plant text, company text, intervened jsonb, intervention_price jsonb, ordering_price jsonb"),
        HOURS,
        where="(r.intervened ->> period - 1)::boolean",
    ),
    "max_daily_quantity": of_kind(
        "max-daily-quantity",
        """r.plant, r.qmax_mwh, (SELECT sum(mw) FROM unnest(r.dcm_mw) AS mw) AS dcm_mwh, r.dcm_source, r.reason""",
        records("plants", "plant text, qmax_mwh numeric, dcm_mw numeric[], dcm_source text, reason text"),
    ),
    "commercial_availability": of_kind(
        "commercial-availability",
        f"{WHEN}, r.plant, {hourly('commercial_availability_mw')}",
        records("plants", "plant text, commercial_availability_mw jsonb"),
        HOURS,
    ),
    "pivotal_report": of_kind(
        "pivotal-report",
        """r.agent, r."group", r.availability_mwh, r.residual_index, r.pivotal,
        cardinality(r.pivotal_periods) AS pivotal_hours,
        (SELECT min(hourly) FROM unnest(r.hourly_residual_index) AS hourly) AS lowest_hourly_residual_index""",
        records(
            "agents",
            """agent text, "group" text, availability_mwh numeric, residual_index numeric, pivotal boolean,
            pivotal_periods integer[], hourly_residual_index numeric[]""",
        ),
    ),
    "offers_over_reference": of_kind(
        "pivotal-report",
        """r.plant, r.agent, r.technology, r.offer_price, r.reference_price,
        round(r.offer_price / nullif(r.reference_price, 0), 6) AS offer_over_reference,
        r.status AS verdict, r.reason, r.justification_due""",
        records(
            "plants",
            """plant text, agent text, technology text, offer_price numeric, reference_price numeric, status text,
            reason text, justification_due date""",
        ),
    ),
    "reconciliation_prices": of_kind(
        "reconciliation-prices",
        "r.*",
        records(
            "starts",
            """plant text, agent text, first_period integer, last_period integer, security_generation_mwh numeric,
            pcap numeric, par numeric, price numeric, cost_term numeric, offer_term numeric, binding_term text,
            price_other_sign numeric, payment numeric, reason text""",
        ),
    ),
    "summer_storage": of_kind(
        "summer-storage", "r.*", records("reservoirs", "reservoir text, plant text, share_mwh numeric, reason text")
    ),
    "cases": """
        SELECT c.day, c.plant, c.agent, c.id AS case_id,
            CASE
                WHEN e.withdrawn > e.reported THEN 'withdrawn'
                WHEN e.answered > e.notice THEN coalesce(answer.details ->> 'verdict', 'justified')
                WHEN (now() AT TIME ZONE 'UTC' - interval '5 hours')::date > r.justification_due THEN 'overdue'
                ELSE 'open'
            END AS case_status,
            r.*
        FROM cases AS c
        CROSS JOIN LATERAL (
            SELECT max(number) FILTER (WHERE event IN ('opened', 'reopened')) AS notice,
                max(number) FILTER (WHERE event IN ('opened', 'reopened', 'updated')) AS reported,
                max(number) FILTER (WHERE event IN ('justified', 'reviewed')) AS answered,
                max(number) FILTER (WHERE event = 'withdrawn') AS withdrawn
            FROM case_events WHERE case_id = c.id
        ) AS e
        JOIN case_events AS report ON report.case_id = c.id AND report.number = e.reported
        LEFT JOIN case_events AS answer ON answer.case_id = c.id AND answer.number = e.answered
        CROSS JOIN json_to_record(report.details) AS r(
            justification_due date, offer_price numeric, reference_price numeric
        )
    """,
}


def upgrade() -> None:
    op.execute(HEADLINE)
    op.execute("CREATE SCHEMA reports")
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW reports.{name} AS {query}")

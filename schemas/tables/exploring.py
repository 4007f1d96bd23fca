"""The table that `crossline explore` writes."""

from schemas.tables import columns as c
from schemas.tables import verdicts
from schemas.tables.table import Column, Table

THROUGH_OPTIONS = Table(
    "through_options",
    "One row for each link (a connection or a work) and period of each exploration: "
    "its best through service, "
    "against the best plan without it.",
    (
        Column("exploration_id", "VARCHAR", "The run of `crossline explore`. Ids sort by time."),
        c.INGEST_ID,
        c.SCENARIO,
        c.FINISHED_AT,
        c.PERIOD,
        Column(
            "rank", "INTEGER", "From 1, by falling `net_saving`. Rows with no service come last."
        ),
        Column("station", "VARCHAR", "Where trains would cross, or where the new track begins."),
        Column("from_line", "VARCHAR", "The line that the through service starts on."),
        Column("to_line", "VARCHAR", "The line that it ends on."),
        Column("service", "VARCHAR", "The best through service. Null if none: see `note`."),
        Column("route", "VARCHAR[]", "The stations that it comes to, in order."),
        Column("trains_per_hour", "INTEGER", "Its trains an hour, each way."),
        Column("saving", "DOUBLE", "Total cost without it less that with it, an hour."),
        Column("passenger_saving", "DOUBLE", "The part of `saving` that is passenger cost."),
        Column("changes_avoided", "DOUBLE", "Changes of train an hour, without it less with it."),
        Column("fleet", "INTEGER", "Trains needed for the through service."),
        Column("extra_fleet", "INTEGER", "Trains needed for all services, with it less without."),
        Column("total_cost_with", "DOUBLE", "Of the best plan with it, an hour."),
        Column("total_cost_without", "DOUBLE", "Of the best plan without it, an hour."),
        Column("plan_with", "VARCHAR", "Trains an hour of the replanned services, with it."),
        Column("plan_without", "VARCHAR", "Trains an hour of the replanned services, without it."),
        Column("skips_with", "VARCHAR[]", "What they pass, with it, each as `SERVICE=STATION`."),
        Column("skips_without", "VARCHAR[]", "What they pass, without it."),
        Column("eased", "VARCHAR[]", "The limits eased to today's value, each as `KEY=VALUE`."),
        Column("candidates", "INTEGER", "How many through services were tried."),
        Column("searched_in_full", "BOOLEAN", "False if the connection was only screened."),
        Column("note", "VARCHAR", "Why there is no service, or no answer."),
        verdicts.ANSWER,
        Column("net_saving", "DOUBLE", "`saving` with fares as a transfer. Null before format 3."),
        verdicts.MARGIN,
        Column("operators", "VARCHAR[]", "The operators whose revenue changes."),
        Column("revenue_changes", "DOUBLE[]", "For each of those, by how much an hour."),
        Column("works", "VARCHAR[]", "The works that the link's best services need."),
        Column("capital_cost", "DOUBLE", "What those cost. Null with none."),
        Column(
            "worth_up_to",
            "DOUBLE",
            "As in `appraisals`, over all the periods explored. Null with `works`: only a planning "
            "run can say what those are worth.",
        ),
    ),
)

TABLES = (THROUGH_OPTIONS,)

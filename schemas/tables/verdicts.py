"""The tables that say whether through running pays, and where that answer turns."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

SAVING = Column(
    "through_saving",
    "DOUBLE",
    "The total cost of the cheapest plan without through trains, less that of the cheapest with "
    "them. Negative if they cost more.",
)
ANSWER = Column(
    "answer",
    "VARCHAR",
    "`pays`, `does_not_pay`, `too_close` or `cannot_tell`. Null before format 3.",
)
NET_SAVING = Column(
    "net_saving",
    "DOUBLE",
    "What the answer rests on: the saving with fares as a transfer, and with short turns allowed "
    "on both sides. Null if a side has no feasible plan.",
)
MARGIN = Column("margin", "DOUBLE", "A `net_saving` up to this, either way, is `too_close`.")
_REASON = Column("reason", "VARCHAR", "Why the answer is `cannot_tell`.")
COSTS = (
    Column(
        "through_cost",
        "DOUBLE",
        "The total cost of the cheapest plan with through trains. Null if none is feasible or, "
        "at a sensitivity value, if they are optional and cost more.",
    ),
    Column("no_through_cost", "DOUBLE", "That of the cheapest without. Null if none is feasible."),
    SAVING,
    Column(
        "through_cheaper",
        "BOOLEAN",
        "Whether the cheapest plan of all has through trains. Null if nothing is feasible.",
    ),
)
BREAK_EVEN = Column(
    "break_even_min",
    "DOUBLE",
    "The `choice.transfer_extra_min` at which `through_saving` is 0. Null if there is none up to "
    "60, or if the answer is `too_close` or `cannot_tell`.",
)
HOLDS = Column(
    "holds_under_other_model",
    "BOOLEAN",
    "Whether the saving keeps its sign under the other assignment model. Null if unknown.",
)
THROUGH_RECOMMENDED = Column(
    "through_recommended",
    "BOOLEAN",
    "Whether the plan that `recommend` picks at this value runs through. It is not timetabled.",
)
_PLANS = (
    Column("through_case_id", "VARCHAR", "The case of `through_plan_id`."),
    Column("through_plan_id", "INTEGER", "The plan of `through_cost`."),
    Column("no_through_case_id", "VARCHAR", "The case of `no_through_plan_id`."),
    Column("no_through_plan_id", "INTEGER", "The plan of `no_through_cost`."),
)

THROUGH_VERDICTS = Table(
    "through_verdicts",
    "What through running saves an hour, for each period that was searched with it and without.",
    (
        c.RUN_ID,
        c.PERIOD,
        *COSTS,
        BREAK_EVEN,
        Column("other_model", "VARCHAR", "The assignment model that the search did not use."),
        Column(
            "other_through_cost",
            "DOUBLE",
            "`through_cost` under that model, among the plans found that are feasible under it.",
        ),
        Column("other_no_through_cost", "DOUBLE", "The same for `no_through_cost`."),
        Column("other_through_saving", "DOUBLE", "The second less the first."),
        HOLDS,
        *_PLANS,
        ANSWER,
        NET_SAVING,
        MARGIN,
        _REASON,
        Column("net_through_cost", "DOUBLE", "The cost with through trains, for `net_saving`."),
        Column("net_no_through_cost", "DOUBLE", "The cost without them."),
        Column("net_break_even_min", "DOUBLE", "As `break_even_min`, for `net_saving`."),
        Column("other_net_saving", "DOUBLE", "As `other_through_saving`, for `net_saving`."),
        Column("net_through_case_id", "VARCHAR", "The case of `net_through_plan_id`."),
        Column("net_through_plan_id", "INTEGER", "The plan of `net_through_cost`."),
        Column("net_no_through_case_id", "VARCHAR", "The case of `net_no_through_plan_id`."),
        Column("net_no_through_plan_id", "INTEGER", "The plan of `net_no_through_cost`."),
    ),
)

SENSITIVITY_VERDICTS = Table(
    "sensitivity_verdicts",
    "Each `sensitivity` case against its twin without through trains.",
    (
        c.RUN_ID,
        c.CASE_ID,
        c.PERIOD,
        *COSTS,
        THROUGH_RECOMMENDED,
        *_PLANS,
        ANSWER,
        NET_SAVING,
        MARGIN,
        _REASON,
    ),
)

TABLES = (THROUGH_VERDICTS, SENSITIVITY_VERDICTS)

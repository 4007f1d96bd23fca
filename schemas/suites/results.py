"""What must hold of a run's tables before they are published."""

from schemas.scenario import TOLERANCE
from schemas.suites.check import Check, Suite, between

_PLAN = "case_id || ', plan ' || plan_id"
_SERVED = """served AS (SELECT case_id, plan_id, period FROM plans JOIN cases USING (case_id)
                        WHERE unserved_trips = 0)"""
_NO_PASSENGER_LOST = between(-1e-4, 1e-4)

RESULT_SUITE = Suite(
    "results",
    (
        Check(
            "flows_balance",
            "At each station, a service's load changes by its boardings less its alightings.",
            f"""SELECT {_PLAN} AS subject, max(abs(gap)) AS value FROM (
                    SELECT case_id, plan_id, sum(flow) AS gap FROM (
                        SELECT case_id, plan_id, service, to_station AS station,
                               passengers_per_hour - alighting_per_hour AS flow FROM section_loads
                        UNION ALL
                        SELECT case_id, plan_id, service, from_station,
                               boarding_per_hour - passengers_per_hour FROM section_loads
                    ) GROUP BY case_id, plan_id, service, station
                ) GROUP BY subject""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "trips_equal_demand",
            "A plan's boardings less its changes, plus its unserved trips, equal the demand.",
            f"""SELECT {_PLAN} AS subject,
                       coalesce(boarded, 0) - transfers + unserved_trips - coalesce(demand, 0)
                           AS value
                FROM plans JOIN cases USING (case_id)
                LEFT JOIN (SELECT case_id, plan_id, sum(boardings) AS boarded
                           FROM plan_services GROUP BY ALL) USING (case_id, plan_id)
                LEFT JOIN (SELECT period, sum(trips_per_hour) AS demand
                           FROM od_demand GROUP BY ALL) USING (period)""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "loads_equal_demand",
            "Where every trip is served, the trains on each section carry the demand over it.",
            f"""WITH {_SERVED}
                SELECT {_PLAN} AS subject, max(abs(coalesce(carried, 0) - trips_per_hour)) AS value
                FROM served JOIN section_demand USING (period)
                LEFT JOIN (SELECT case_id, plan_id, from_station, to_station,
                                  sum(passengers_per_hour) AS carried
                           FROM section_loads GROUP BY ALL)
                    USING (case_id, plan_id, from_station, to_station)
                GROUP BY subject""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "fronts_non_dominated",
            "No feasible plan is matched or beaten in both objectives by another of its case.",
            f"""SELECT {_PLAN} AS subject, (
                    SELECT count(*) FROM plans AS rival
                    WHERE rival.case_id = plans.case_id AND rival.plan_id <> plans.plan_id
                      AND rival.feasible AND rival.sdcmi <= plans.sdcmi + {TOLERANCE}
                      AND rival.total_cost <= plans.total_cost + {TOLERANCE}
                ) AS value FROM plans WHERE feasible""",
            between(0, 0),
        ),
        Check(
            "costs_add_up",
            "Total cost is the sum of passenger, operating and stop cost.",
            f"""SELECT {_PLAN} AS subject,
                       (total_cost - passenger_cost - operating_cost - stop_cost)
                           / greatest(total_cost, 1) AS value
                FROM plans""",
            between(-TOLERANCE, TOLERANCE),
        ),
        Check(
            "sdcmi_in_range",
            "SDCMI lies between 0 and 1.",
            f"SELECT {_PLAN} AS subject, sdcmi AS value FROM plans",
            between(0, 1 + TOLERANCE),
        ),
        Check(
            "feasible_means_no_violation",
            "A plan is marked feasible exactly when it has no violation, and only then is picked.",
            f"""SELECT {_PLAN} AS subject,
                       (feasible <> (len(violations) = 0) OR NOT feasible AND len(picks) > 0)::INT
                           AS value
                FROM plans""",
            between(0, 0),
        ),
        Check(
            "cases_have_plans",
            "Every case has at least one plan.",
            """SELECT case_id AS subject, count(plan_id) AS value
               FROM cases LEFT JOIN plans USING (case_id) GROUP BY case_id""",
            between(1, None),
        ),
        Check(
            "one_recommendation",
            "A period has one recommended plan if `base` or `no_through` has a feasible one.",
            """SELECT period AS subject,
                      count(*) FILTER (list_contains(picks, 'recommended'))
                          - bool_or(feasible AND variant IN ('base', 'no_through'))::INT AS value
               FROM plans JOIN cases USING (case_id) GROUP BY period""",
            between(0, 0),
        ),
    ),
)

"""What must hold of a run's tables before they are published."""

from schemas.scenario import TOLERANCE
from schemas.scenario.joins import VARIED
from schemas.suites.check import Check, Suite, between

_PLAN = "case_id || ', plan ' || plan_id"
_ASSESSED = f"""demands AS (
    SELECT period, '' AS rejoined, origin, destination, trips_per_hour FROM od_demand UNION ALL
    SELECT period, parameter || value_text, origin, destination, trips_per_hour
    FROM sensitivity_demand),
assessed AS (
    SELECT plans.*, period,
           if(starts_with(parameter, '{VARIED}'), parameter || value_text, '') AS rejoined,
           coalesce(CASE WHEN parameter = 'demand_factor' THEN value END
                    / (SELECT (settings ->> '$.demand_factor')::DOUBLE FROM runs), 1) AS growth
    FROM plans JOIN cases USING (case_id))"""
"""Each plan, with its case's demand as a multiple of one of the `demands`."""
_TREE = """(SELECT count(km_to_next) + (SELECT count(*) FROM walks) < count(DISTINCT station)
            FROM stations)"""
_FARES_ARE_TRANSFER = """coalesce(
    if(parameter = 'costs.fares', value_text, settings ->> '$.costs.fares') = 'transfer',
    (settings ->> '$.appraisal') IS NOT NULL)"""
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
            "A plan's boardings less its changes, plus its unserved trips and those made on foot, "
            "equal the demand.",
            f"""WITH {_ASSESSED}
                SELECT {_PLAN} AS subject,
                       coalesce(boarded, 0) - transfers + unserved_trips + coalesce(on_foot, 0)
                           - growth * coalesce(demand, 0) AS value
                FROM assessed
                LEFT JOIN (SELECT case_id, plan_id, sum(boardings) AS boarded
                           FROM plan_services GROUP BY ALL) USING (case_id, plan_id)
                LEFT JOIN (SELECT case_id, plan_id, sum(whole_trips_per_hour) AS on_foot
                           FROM walk_flows GROUP BY ALL) USING (case_id, plan_id)
                LEFT JOIN (SELECT period, rejoined, sum(trips_per_hour) AS demand
                           FROM demands GROUP BY ALL) USING (period, rejoined)""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "trips_reach_their_ends",
            "If all trips are served, trains and walks take from a station its trips out less "
            "those in.",
            f"""WITH {_ASSESSED},
                carried AS (
                    SELECT case_id, plan_id, unnest([from_station, to_station]) AS station,
                           unnest([passengers_per_hour, -passengers_per_hour]) AS net
                    FROM (FROM section_loads UNION ALL BY NAME FROM walk_flows)),
                wanted AS (
                    SELECT period, rejoined, station, sum(net) AS net FROM (
                        SELECT period, rejoined, unnest([origin, destination]) AS station,
                               unnest([trips_per_hour, -trips_per_hour]) AS net FROM demands
                    ) GROUP BY ALL)
                SELECT {_PLAN} AS subject, max(abs(gap)) AS value FROM (
                    SELECT case_id, plan_id, sum(net) AS gap FROM (
                        SELECT * FROM carried UNION ALL
                        SELECT case_id, plan_id, station, -growth * net
                        FROM assessed JOIN wanted USING (period, rejoined)
                    ) GROUP BY case_id, plan_id, station
                ) JOIN plans USING (case_id, plan_id) WHERE unserved_trips = 0 GROUP BY subject""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "loads_equal_demand",
            "Where every trip is served, the trains on each section carry the demand over it: "
            "in today's plan and, with no loops, in every plan.",
            f"""WITH {_ASSESSED}
                SELECT {_PLAN} AS subject,
                       max(abs(coalesce(carried, 0) - growth * trips_per_hour)) AS value
                FROM assessed JOIN section_demand USING (period)
                LEFT JOIN (SELECT case_id, plan_id, line, from_station, to_station,
                                  sum(passengers_per_hour) AS carried
                           FROM section_loads GROUP BY ALL)
                    USING (case_id, plan_id, line, from_station, to_station)
                WHERE unserved_trips = 0 AND rejoined = ''
                  AND ({_TREE} OR case_id IN (SELECT case_id FROM cases WHERE variant = 'current'))
                GROUP BY subject""",
            _NO_PASSENGER_LOST,
        ),
        Check(
            "changes_add_up",
            "The changes of train at each station add up to the plan's.",
            f"""SELECT {_PLAN} AS subject, coalesce(changes, 0) - transfers AS value FROM plans
                LEFT JOIN (SELECT case_id, plan_id, sum(changes_per_hour) AS changes
                           FROM transfer_flows GROUP BY ALL) USING (case_id, plan_id)
                WHERE len(picks) > 0 OR changes IS NOT NULL""",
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
            "Total cost is the sum of passenger, crowding, operating and stop cost, less any "
            "fares that are a transfer.",
            f"""SELECT {_PLAN} AS subject,
                       (total_cost - passenger_cost - crowding_cost - operating_cost - stop_cost
                           + if({_FARES_ARE_TRANSFER}, fares, 0)) / greatest(total_cost, 1) AS value
                FROM plans JOIN cases USING (case_id), runs""",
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
            "A period's recommended plan is the one plan that is picked as such.",
            """SELECT period AS subject, (
                    SELECT count(*) FROM plans JOIN cases USING (case_id)
                    WHERE cases.period = chosen.period
                      AND list_contains(picks, 'recommended') IS DISTINCT FROM coalesce(
                          case_id = chosen.case_id AND plan_id = chosen.plan_id, false)
                ) AS value FROM recommendations AS chosen""",
            between(0, 0),
        ),
        Check(
            "cash_flows_add_up",
            "Each option's discounted cash flows add up to its net present value.",
            """SELECT option AS subject, (npv - net) / greatest(gross, 1) AS value
               FROM appraisals LEFT JOIN (
                   SELECT option, sum((benefits + operators - capital) * discount_factor) AS net,
                          sum((abs(benefits) + abs(operators) + abs(capital)) * discount_factor)
                              AS gross
                   FROM cash_flows GROUP BY option) USING (option)""",
            between(-TOLERANCE, TOLERANCE),
        ),
        Check(
            "one_decision",
            "The best option's plans are the recommended plans, and every plan that is "
            "recommended or valued has had a timetable sought.",
            f"""WITH named AS (
                    SELECT period, case_id, plan_id FROM recommendations WHERE case_id IS NOT NULL
                    UNION SELECT period, case_id, plan_id FROM appraisal_plans
                    UNION SELECT period, reference_case_id, reference_plan_id FROM appraisal_plans)
                SELECT {_PLAN} AS subject, count(*) FILTER (status IS NULL) + (
                    SELECT count(*) FROM recommendations AS chosen
                    JOIN appraisal_plans AS valued USING (period) JOIN appraisals USING (option)
                    WHERE best AND chosen.case_id = named.case_id
                      AND (valued.case_id, valued.plan_id) <> (chosen.case_id, chosen.plan_id)
                ) AS value
                FROM named LEFT JOIN timetable_status USING (case_id, plan_id)
                GROUP BY named.case_id, named.plan_id""",
            between(0, 0),
        ),
    ),
)

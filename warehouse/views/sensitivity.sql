WITH fronts AS (
    SELECT
        scenario, run_id, case_id, period, parameter, value, value_text,
        bool_or(feasible) AS feasible,
        min(sdcmi) FILTER (WHERE feasible) AS min_sdcmi,
        min(total_cost) FILTER (WHERE feasible) AS min_cost
    FROM latest_plans
    WHERE variant = 'sensitivity'
    GROUP BY scenario, run_id, case_id, period, parameter, value, value_text
),
twins AS (
    SELECT run_id, period, parameter, value_text, min(sdcmi) AS no_through_sdcmi
    FROM latest_plans
    WHERE variant = 'sensitivity_no_through' AND feasible
    GROUP BY run_id, period, parameter, value_text
),
balanced AS (
    SELECT
        run_id, case_id, plan_id,
        services, skips, through_trains_per_hour, through_stops, fleet, sdcmi, total_cost
    FROM latest_plans
    WHERE list_contains(picks, 'balanced')
)
SELECT
    scenario, run_id, case_id, plan_id, period, parameter, value, value_text, feasible,
    services, skips, through_trains_per_hour, through_stops, fleet, sdcmi, total_cost,
    min_sdcmi, min_cost, no_through_sdcmi,
    through_cost, no_through_cost, through_saving, through_cheaper, through_recommended,
    answer, net_saving
FROM fronts
LEFT JOIN balanced USING (run_id, case_id)
LEFT JOIN twins USING (run_id, period, parameter, value_text)
LEFT JOIN sensitivity_verdicts USING (run_id, case_id, period)
ORDER BY scenario, period, parameter, value, value_text

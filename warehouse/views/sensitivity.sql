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
    min_sdcmi, min_cost
FROM fronts
LEFT JOIN balanced USING (run_id, case_id)
ORDER BY scenario, period, parameter, value, value_text

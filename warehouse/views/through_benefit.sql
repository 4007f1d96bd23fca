SELECT
    scenario, run_id, period,
    min(sdcmi) FILTER (WHERE feasible AND variant = 'base') AS base_sdcmi,
    min(sdcmi) FILTER (WHERE feasible AND variant = 'no_through') AS no_through_sdcmi,
    base_sdcmi / nullif(no_through_sdcmi, 0) - 1 AS sdcmi_change,
    min(total_cost) FILTER (WHERE feasible AND variant = 'base') AS base_cost,
    min(total_cost) FILTER (WHERE feasible AND variant = 'no_through') AS no_through_cost,
    base_cost / nullif(no_through_cost, 0) - 1 AS cost_change,
    bool_or(list_contains(picks, 'recommended') AND through_trains_per_hour > 0)
        AS through_recommended,
    min(verdict.through_saving) AS through_saving,
    min(verdict.break_even_min) AS break_even_min,
    bool_or(verdict.holds_under_other_model) AS holds_under_other_model,
    min(verdict.answer) AS answer,
    min(verdict.net_saving) AS net_saving,
    min(verdict.margin) AS margin
FROM latest_plans
LEFT JOIN (
    SELECT
        run_id, period, through_saving, break_even_min, holds_under_other_model,
        answer, net_saving, margin
    FROM through_verdicts
) AS verdict USING (run_id, period)
WHERE parameter IS NULL
GROUP BY scenario, run_id, period
ORDER BY scenario, period

SELECT
    scenario, run_id, case_id, plan_id, period, variant,
    services, skips, through_trains_per_hour, through_stops, fleet, sdcmi, total_cost,
    passenger_cost, fares, operating_cost, stop_cost, transfers, certified
FROM latest_plans
WHERE list_contains(picks, 'recommended')
ORDER BY scenario, period

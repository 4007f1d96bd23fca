"""The constraints on a plan, by the code that is stored when one is broken."""

VIOLATIONS = {
    "headway": "A section cannot fit its trains at the minimum headway under the headway policy.",
    "line_capacity": "A section carries more trains an hour than `limits.line_capacity`.",
    "max_load_factor": "A service's fullest section is above `limits.max_load_factor`.",
    "min_frequency": "A running service is below the frequency floor.",
    "min_load_factor": "A service above the floor never fills to `limits.min_load_factor`.",
    "required_stop": "A service passes a station where it must call.",
    "turnback": "The trains that end at a station need more than 60 minutes an hour to turn.",
    "unserved_demand": "A pair of stations has demand and no path.",
}

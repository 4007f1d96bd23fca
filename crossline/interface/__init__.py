"""`Study` and `Run`, which `crossline` itself exports. Nothing here imports Prefect."""

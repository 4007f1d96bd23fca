"""A run from its problems to its recommendations. `pipeline.plan_periods` takes the steps in order.

Nothing here knows of the warehouse's tables: `crossline.outputs.results` makes those, at the end.
"""

"""Management advice from a fitted stock: projections, risks, and the catch that meets a goal."""

"""Reading summaries, and the table of basis convergence."""

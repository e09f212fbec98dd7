"""From summaries to tables: basis convergence, and the verdicts on the paper's claims."""

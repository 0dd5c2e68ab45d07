"""How moves become a search: annealing runs, and how a budget is spent on them."""

"""The problem, a solution and a budget, as every method and the checker take them."""

"""Anneals the trips of one depot and one type of truck, where only the load and windows limit them.

Trips are linked lists, so a step takes the same time however long they are. The search of large problems uses this
for the regions that are so plain, and the joint search's own kernels for all others.
"""

from optimizer.plain.annealing import Annealing, Windows, is_compiled, warm_up

__all__ = ["Annealing", "Windows", "is_compiled", "warm_up"]

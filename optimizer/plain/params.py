"""The tuning numbers of the plain search. Kernels read them when they are compiled."""

NEIGHBOURS = 48  # listed for each customer
NEAR_PLACES = 22  # a customer is put back beside one of this many
DEPOT_LEGS_CHANCE = 0.25  # that the legs from and to the depot are tried although a place has been found
WAIT_WEIGHT = 0.1  # of a wait between two windows, against driving, in what makes a neighbour
LEG_HOPS = 2.0  # windows make legs long, so a hop is then at least this many of them
HOP_NEIGHBOURS = 10  # a hop is the mean way to this many nearest customers
MEAN_REMOVED = 10
LONGEST_STRING = 10
SPLIT_CHANCE = 0.5  # that a string leaves some stops standing in its middle
GAP_GROWTH_CHANCE = 0.9  # that one more of them is left standing
BLINK_CHANCE = 0.01  # that a better place is overlooked
CROSSINGS_TRIED = 4  # before each step
CROSSING_HOPS = 1.0  # what a crossing may add, since the step that follows smooths it
CROSSING_OVERLOAD = 5.0  # in average demands; the step that follows must take it off again

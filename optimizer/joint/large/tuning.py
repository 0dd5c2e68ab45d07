"""The tuning numbers of the search of large problems. Temperatures are in hops, as in `joint/params.py`."""

# First depots and zones

SHORT_LIST = 150  # up to so many sites are ranked on the real ways, from a sample of the customers
SAMPLE = 1_500
SAMPLE_STEPS = 200_000  # the clock of that ranking
CENTRING_PASSES = 6
SITES_TRIED = 8  # around the middle of a zone
COUNT_GROWTH = 1.4  # from one number of depots to the next, where it is free
FULLEST = 0.95  # the share of their stock that depots hand out, where their number is free
REACH_SHARE = 0.75  # of the furthest that a customer may be from its depot, since the plane is only a guess
NEAR_DEPOTS = 10  # that a customer may be given to
PRICE_ROUNDS = 120

# First trips

NEIGHBOURS = 24  # that a trip's end may be joined to
SAVINGS_PASSES = 8
DONORS = 48  # neighbouring trips, from which one is topped up
FILLING_REACH = 1.0  # the longest detour for that, against what the empty room costs
MOST_FIRST_STOPS = 400  # in one tour
DAY_SHARE = 0.9  # of a shift that the first trips fill, by a rough timetable

# Regions

LEAST_REGION, MOST_REGION = 400, 1_600  # customers
TOURS_PER_REGION = 14
LARGEST_REGION = 5_000  # it takes no further customers, since its matrices grow with the square
SMALL_DEPOT_SHARE = 0.5  # of a region: a depot with fewer customers is not cut apart, so that it may move
ANY_STOP_CHANCE = 0.3  # that a round places each tour at one of its stops, and not at their middle
STRAY_CHANCE = 0.2  # that an unserved customer is offered to any depot with room
EVEN_SHARE = 0.1  # of what is spare goes to all regions, beside the share of those with unserved customers

# Rounds

FIRST_SHARE = 0.04  # of the budget, for the round that makes the first trips feasible
LEAST_FIRST_STEPS = 2  # per customer in that round, whatever the clock says
MENDING_SHARE = 0.02  # for a round of only the regions with unserved customers
MOST_MENDINGS = 8  # in a row
STEPS_PER_ROUND = 40  # per customer, at least
MOST_ROUNDS = 80
SETUP_SHARE = 0.25  # of a round's time, at most, for cutting and measuring its regions
HOT, COLD = 1.0, 0.02
FULL_HEAT_STEPS = 300  # per customer; a shorter search starts cooler, since it could not settle again
LEAST_HEAT = 0.1
FORGETS_AT = 0.85  # the share of a region's run from which its best solution counts
SPARE_TRIPS = 2  # that a plain region may add in one round
DEPOT_TRIALS = 4  # in a region with unserved customers
CHECK_S_PER_CUSTOMER = 5e-5  # kept back for the checker

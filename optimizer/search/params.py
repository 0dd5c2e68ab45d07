"""The tuning numbers of the joint search. One set serves every problem.

Temperatures and penalties are in hops: multiples of what it costs to drive from a customer to a near
neighbour. Shares are of the whole budget unless said otherwise. Kernels read these numbers when they are
compiled, so a change takes effect in the next process.
"""


# Neighbourhoods

NEIGHBOURS = 80  # listed for each customer
NEAR_SITES = 24  # listed for each node
HOP_NEIGHBOURS = 10  # a hop is the mean way to this many nearest customers
FREE_HOP_SHARE = 0.1  # of a truck's fixed cost: the cost of a hop where driving is free
TIE_HOPS = 1e-6  # what a hop costs a truck with free kilometres, so that it takes the shorter of two ways
HOP_SAMPLE = 300  # customers, where there are no matrices
WAIT_WEIGHT, LATE_WEIGHT = 0.1, 1.0  # of a wait and of lateness between two windows, in what makes a neighbour
WINDOW_HOPS = 3.0  # the most that they add, or a town of narrow windows would have its neighbours far away

# Ruin

MEAN_REMOVED = 10  # customers in one step
LONGEST_STRING = 10
SPLIT_CHANCE = 0.5  # that a string leaves some stops standing in its middle
GAP_GROWTH_CHANCE = 0.9  # that one more of them is left standing
SAME_TRUCK_CHANCE = 0.5  # that a truck with several trips may lose a further string
RETRIED_UNSERVED = 6  # unserved customers that a step tries to place
RETRY_NEAR_CHANCE = 0.8  # that they are sought near the ruin

# Recreate

BLINK_CHANCE = 0.01  # that a better place is overlooked, so that equal ruins are not recreated equally
NEW_TRUCK_CHANCE = 0.03  # that the first customer gets a truck of its own, which greed would rarely grant it
FEW_TRUCKS, FEW_CUSTOMERS = 32, 60  # with no more than both, every leg is tried
NEAR_CUSTOMERS = 20  # else the legs beside this many neighbours
ALL_TRUCKS_CHANCE, MOST_TRUCKS_TRIED = 0.05, 100  # that every truck's legs at the depot are tried too; if no more
RESERVED_HOPS = 0.04  # what each customer who still waits is taken to add, so that a hopeless step ends early
SPARE_ROWS = 100  # idle trucks that a run has room for, at least
FEW_DEPOTS = 16  # up to so many depots are all asked for a further truck
# How often the removed customers are put back in each order, relative to each other.
AT_RANDOM, HEAVIEST_FIRST, FARTHEST_FIRST, NEAREST_FIRST, BY_WINDOW = 4, 4, 2, 1, 8

# Larger moves: the chance that a step begins with each

SHIFT_CHANCE = 0.04
REROOT_CHANCE = 0.03
RETYPE_CHANCE = 0.05
TAILS_CHANCE = 0.03
HANDOVER_CHANCE = 0.6  # that a handover replaces one of the last three, where trucks are bound to depots
TRANSFER_CHANCE = 0.5  # that the transfer of a trip replaces an exchange of tails, where trucks reload
NO_RUIN_CHANCE = 0.3  # that a larger move is the whole step
EARLY_RETYPE_CHANCE = 0.5  # that ruined trucks get cheaper types before the customers are put back
SITES_TRIED = 6  # by one shift of a depot
NEAR_DEPOT_CHANCE = 0.4  # that such a site is near the depot, and not near one of its customers
EXCHANGE_CHANCE = 0.5  # that a truck which goes to another depot is exchanged for one there
TURN_CHANCE = 0.5  # that a trip with a clock is entered at another stop when its depot changes
TO_PREVIOUS_CHANCE = 0.3  # that a tour is handed to its customer's previous truck
TO_IDLE_CHANCE = 0.4  # that it is handed to an idle truck
LONG_TRIP = 30  # stops; on longer tours these moves grow rare, as does other work that walks a whole one

# Crossings: two neighbours become each other's next stop

STOPS_PER_CROSSING, FEWEST_CROSSINGS, MOST_CROSSINGS = 10, 2, 10  # tried in one step, by the length of a tour
CROSSING_HOPS = 1.0  # what a crossing may add, since the ruin that follows smooths it
CROSSING_OVERLOAD = 5.0  # in average demands; the ruin that follows must take it off again

# Annealing

STEPS_PER_CALL = 2000  # between two looks at the clock
COLD = 0.02  # the last temperature of a run
HEAT_SPREAD = 3.0  # its first is drawn between one hop divided and multiplied by this

# Penalties

PENALTY_HOPS = 5.0  # the first penalty for a typical violation, such as an average demand too many
TYPICAL_TIME_WARP_S = 600.0
TYPICAL_STEPS_UNCOVERED = 3.0  # see `steps_beyond`
FEASIBLE_SHARE = 0.4  # each penalty is steered so that this share of the steps keeps its limit
PENALTY_STEP = 0.2  # how fast
URGENCY = 4.0  # how much faster penalties rise while a run has met no feasible solution
LEAST_PENALTY, MOST_PENALTY = 0.01, 1e6  # multiples of the first
REVIEWS = 50  # of the penalties, at least, in one run
FEWEST_REVIEWED_STEPS, MOST_REVIEWED_STEPS = 5, 100
STRICT_CHANCE = 0.5  # that a run is strict while no feasible solution is known
MARGINS_S, MARGIN_SHARE = (120.0, 900.0), 0.1  # kept from the limits of time by further runs, if the checker wants more

# Small problems gain from smaller steps that keep closer to the limits. Larger ones, and their regions, lose by them.

SMALL_CUSTOMERS = 100
SMALL_FEASIBLE_SHARE, SMALL_SHIFT_CHANCE = 0.62, 0.12
REMOVED_TRIPS, FEWEST_REMOVED = 1.4, 6  # where trips are short, so many trips' worth, down to so many customers

# Shortages

PROBE_SHARE = 0.1  # for the attempt to serve everyone
FIRST_UNSERVED_HOPS, LAST_UNSERVED_HOPS = 100.0, 20_000.0  # for an average demand, at a strict run's start and end
DECISIVE_SHARE = 0.15  # the end of a strict run, in which serving a whole customer more outweighs any cost
SERVABLE_SHARE = 0.05  # for learning how much can be served

# First depots

SHORT_LIST = 60  # up to so many sites are a list of candidates, and more are a choice of anywhere
OPENINGS_SHARE = 0.06
MOST_STOPS_PER_TRIP = 25  # as the estimate assumes
EVEN_COST_SHARE = 0.2  # of a trip's cost falls on every stop alike, because trucks are seldom full
SUBSET_SWEEPS = 12  # annealing runs over sets of candidates
SUBSET_HEAT = 0.02  # their first temperature, as a share of the estimate
DRIVING_WEIGHTS = (1.0, 1.3, 0.75)  # against opening costs, by turns, since the estimate is rough
SUBSET_PRICE_ROUNDS = 15  # of the estimate's Lagrangian prices
CLUSTER_PRICE_ROUNDS = 30
CLUSTER_PASSES = 12
CLUSTER_SITES_TRIED = 200  # as the middle of one zone
DEPOT_COUNT_GROWTH = 1.3  # from one clustering to the next, where the count is free

# Coverage

COVER_SHARE = 0.2  # at most, for covering sets of depots
COVERS = 8
COVER_ROWS = 40  # customers taken into the set-covering model at a time
COVER_NOISE = 1e-3  # of a site's cost, to choose among equal covers
COVER_NODES = 500  # of one branch-and-bound tree
NEEDLESS_DEPOT_HOPS = 20.0  # for each customer: what a depot counts for where only coverage says how many there are

# Supply

SUPPLY_PLAN_CHANCE = 0.75  # that a run is held to given supply trucks, and not steered by prices
SUPPLY_SPREADS = (0.0, 0.1, 0.3)  # by what share the loads that those trucks are planned for may differ from today's
SUPPLY_PROBE_SHARE = 0.08  # of the budget, for each of the cheapest and the earliest supply
LEAST_PROBE_STEPS = 20  # for each customer
HURRIED_SHARE = 0.6  # for the earliest, unless both probes served alike
LOAD_HEADROOM = (0.03, 0.3)  # shares of the demand: the room that such a run gives depots beyond their present loads
SUPPLY_VARIATIONS = 8  # sets of depots that each heat tries, at least, while someone is left out
SUPPLY_RETIMINGS = 4  # times that tours are mended for goods that come later than their run assumed
SUPPLY_TRIES = 3  # such plans, of which the cheapest is taken

# Variations on a solution's depots

RESITE_ATTEMPTS = 10
SECOND_CHANGE_CHANCE = 0.25
OWN_ZONE_CHANCE = 0.6  # that a depot moves within its own zone
ILL_SERVED_CHANCE = 0.7  # that a depot goes to a customer who is unserved or on an infeasible tour

# Other mixes of trucks

MIX_CHANCE, REGION_MIX_CHANCE = 0.6, 0.15  # that a run tries one
FEWEST_MIXED, FULL_SHARE = 8, 0.95  # fewer trucks, or emptier ones, find their mix step by step
MIX_SPARE_SHARES = (0.002, 0.012)  # the room beyond the load is drawn between these
MIXES_TRIED, MIX_REACH = 500, 3  # trucks of one type more or fewer
MIX_NOISE = 0.02  # of the estimate of a type's cost
MIX_MARGIN = 0.1  # of a truck's cost: by how much a mix may seem dearer and still be tried

# The race, for small problems

HEATS = 7
HEATS_BEFORE_ROUNDS, HEATS_FROM_GIVEN_DEPOTS = 4, 3  # where regions take the place of the later heats
SHORTEST_RUN, LONGEST_RUN = 30, 3000  # steps per customer, in the first heat and the last two
MOST_RUNS = 400  # in one heat
OVERRUN = 1.5  # the clock ends a heat that takes this many times its share
HEADROOM = 1.2  # of the planned steps, for a run that is quicker than the others
NEWCOMER_SHARE = 0.3  # of a heat's entrants
FIRST_MARGIN, MARGIN_DECAY = 0.06, 0.6  # by how much an entrant may be dearer than the best, from heat to heat
RECOMBINING_SHARE = 0.25  # of a heat
RECOMBINING_MARGIN = 0.005
FEWEST_RECOMBINING_STEPS = 20_000  # where depots may stand anywhere, shorter runs pool too few tours from any one site
POOL_EVERY = 25  # steps
POOL_ROWS = 8191
KEPT_POOLS = 60
POOLED_TOURS = 10_000  # offered to one set partitioning
FIRST_COLUMNS, COLUMN_GROWTH = 400, 1.4
STEPS_PER_PIVOT = 20  # a pivot of the simplex method takes about as long as this many steps

# Annealing a large problem whole

WHOLE_SHARE, CITY_SHARE, BEFORE_COOLING_SHARE = 0.3, 0.5, 0.02  # a town of many depots; a city; given depots
WHOLE_HEAT, MILD_HEAT = 4.0, 1.0  # for the previous plan in a re-plan; else, every other worker is in between
FULL_HEAT_STEPS = 300  # per customer; a shorter run starts cooler, since it could not settle again
LEAST_HEAT = 0.1

# Regions

SMALL_DEPOT_SHARE = 0.6  # of a region: a depot with fewer customers is not cut apart, so that it may move
ANY_STOP_CHANCE = 0.3  # that a round places each truck at any of its stops, and not at the one in their middle
RIM_SAMPLE = 2_000  # trucks, among which the next region's first is sought
EVEN_SHARE = 0.1  # of what is spare goes to all regions, beside the share of those with unserved customers
LARGEST_REGION = 5_000  # a larger one is not searched, since its matrices grow with the square
MOST_FREE_SITES = 600  # in a region, unless it has more customers
SITES_PER_CUSTOMER = 6  # that a region may move its depots to
STRAY_CHANCE = 0.2  # that an unserved customer is offered to any depot, and not to the nearest
PART_SIZE = 1_000  # customers and vehicles, in a part of a province that is re-planned while under way

# Cooling in regions

COOLING_SHARE, UNCUT_SHARE = 0.7, 0.85  # where reheating follows: in regions, and in one piece
COOLING_HEAT, LARGE_COOLING_HEAT = 2.0, 1.0  # the second where the cooling is all that there is time for
LEAST_REGION, MOST_REGION, TOURS_PER_REGION = 400, 1_600, 14  # customers, and between them so many trucks' worth
COOLING_STEPS_PER_ROUND, MOST_COOLING_ROUNDS = 30, 80  # per customer, at least
SETUP_SHARE = 0.25  # of a round's time, at most, for cutting and measuring its regions
FORGETS_AT = 0.85  # the share of a region's run from which its best solution counts
FIRST_SHARE = 0.04  # for the round that makes trips from the plane feasible
LEAST_FIRST_STEPS = 2  # per customer in that round, whatever the clock says
MENDING_SHARE, MOST_MENDINGS = 0.02, 8  # for a round of only the regions with unserved customers; in a row
DEPOT_TRIALS = 4  # in such a region

# Reheating regions

REGION_SIZE, REGION_SPREAD = 115, 1.9  # customers, and by what factor that varies from round to round
STEPS_PER_ROUND = 170  # per customer, times the same factor
MOST_ROUNDS = 1000
REGION_TRUCKS = 4  # in a region of the usual size, at least, however long their tours
RESITE_CHANCE = 0.7  # that a region tries other depots; it falls to 0 over the search
RESITE_SHARE = 0.4  # of a region's steps
NEW_DEPOT_TRIALS = 3
ARCHIVED_PER_CUSTOMER, ARCHIVE_CELLS = 40, 800_000  # tours, and visits in all
REGION_TOURS = 3000  # offered to a region's set partitioning
FREE_RECOMBININGS, RECOMBININGS_PER_GAIN = 6, 12  # it grows rare once it has failed more often than these allow

# Packing a tight fleet

PACKING_HEATS = (1, 3)  # after which the race tries it, while no solution serves everyone within the limits
PACKING_SHARE = 0.15
TIGHT_SHARE = 0.05  # of the demand: a fleet with more to spare is not worth it
PACKED_SAMPLE, WAITING_SAMPLE = 5, 9  # customers of a trip, and of those who wait, among whom one step chooses
MOST_UNPACKED = 3  # from one trip in one step
WAITING_GAIN = 1e-3  # of an average demand: how much more a customer is wanted for each step that it waits
REOPEN_CHANCE = 0.02
OPEN_TRIPS = 4  # where no exchange is found, a further trip is opened unless so many are
STEPS_PER_EXCHANGE = 30  # one takes about as long as this many steps of annealing

# Ties

TIES_SHARE = 0.25  # for shortening the tours of trucks whose kilometres and hours are free


# First depots and zones on the plane

SAMPLED_SITES = 150  # up to so many sites are ranked on the real ways, from a sample of the customers
SAMPLE = 1_500
SAMPLE_STEPS = 200_000  # the clock of that ranking
CENTRING_PASSES = 6
CENTRE_SITES = 8  # around the middle of a zone
COUNT_GROWTH = 1.4  # from one number of depots to the next, where it is free
FULLEST = 0.95  # the share of their stock that depots hand out, where their number is free
REACH_SHARE = 0.75  # of the furthest that a customer may be from its depot, since the plane is only a guess
NEAR_DEPOTS = 10  # that a customer may be given to
PRICE_ROUNDS = 120

# First trips on the plane

SAVINGS_NEIGHBOURS = 24  # that a trip's end may be joined to
SAVINGS_PASSES = 8
DONORS = 48  # neighbouring trips, from which one is filled
FILLING_REACH = 1.0  # the longest detour for that, against what the empty room costs
MOST_FIRST_STOPS = 400  # in one tour
DAY_SHARE = 0.9  # of a shift that the first trips fill, by a rough timetable

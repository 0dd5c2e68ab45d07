"""The sizes above which input is refused. See docs/your-city.md."""

MAX_COMMUNITIES = 200_000
MAX_INSTANCE_PLACES = 20_000  # of a benchmark instance, whose distances are a full matrix
MAX_CANDIDATES = 5_000
MAX_ROWS = 500_000  # of a table, with those that need nothing
MAX_FILE_MB = 200
MAX_MATRIX_MB = 500
MAX_MATRIX_PLACES = 7_500
MAX_DISTANCES_PLACES = 7_000  # of distances.csv, which at ten bytes a cell can still be read as a matrix
MAX_DRIVERS = 500  # each is a type of truck to the search
MAX_HORIZON_DAYS = 28

"""The sizes above which input is refused. See docs/your-city.md."""

MAX_COMMUNITIES = 20_000
MAX_CANDIDATES = 5_000
MAX_ROWS = 200_000  # of a table, with those that need nothing
MAX_FILE_MB = 100
MAX_MATRIX_MB = 500
MAX_MATRIX_PLACES = 7_500

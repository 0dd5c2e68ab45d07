"""The pipeline as plain functions, with the command line and the Prefect flows as shells over them."""

"""The third step of a run: the methods' stages, each judged by the checker."""

"""The machine that a run is on: its cores, memory, folders and display."""

"""`lrp app`: the planner in a browser. A thin shell over the same steps as the command line. See docs/app.md."""

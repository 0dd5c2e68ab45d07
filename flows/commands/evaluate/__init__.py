"""`lrp evaluate`: what a dispatcher's own routes cost, which rules they break, and what planning would save."""

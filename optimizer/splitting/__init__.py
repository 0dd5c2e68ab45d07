"""Decides how orders are split, who goes short and how days are balance, around the search of whole deliveries.

See docs/shortages.md.
"""

from optimizer.splitting.cuts import Cut, cut
from optimizer.splitting.policy import best_of, rank
from optimizer.splitting.remarks import findings
from optimizer.splitting.repair import repair

__all__ = ["Cut", "best_of", "cut", "findings", "rank", "repair"]

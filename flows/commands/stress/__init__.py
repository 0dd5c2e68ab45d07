"""`lrp stress`: how a plan fares when demand differs from its guess, and when a depot is lost."""

from flows.commands.stress.report import Stressed, stress

__all__ = ["Stressed", "stress"]

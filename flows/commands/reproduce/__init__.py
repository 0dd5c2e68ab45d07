"""`lrp reproduce`: the paper's experiments, with its figures beside ours."""

from flows.commands.reproduce.report import Reproduced, reproduce

__all__ = ["Reproduced", "reproduce"]

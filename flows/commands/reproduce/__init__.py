"""`lrp reproduce`: the paper's experiments, with its figures beside ours."""

from flows.commands.reproduce.report import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]

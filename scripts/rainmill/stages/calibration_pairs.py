"""The pairs with micro rain radars before the radar is calibrated."""

from rainmill.stages.mrr_pairs import run

__all__ = ["run"]

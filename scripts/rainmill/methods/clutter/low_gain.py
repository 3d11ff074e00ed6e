"""Old places of methods, for the tables that still name them."""

from rainmill.methods.clutter.gradients import GRADIENTS as GRADIENTS

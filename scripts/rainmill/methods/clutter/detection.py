"""Old places of methods, for the tables that still name them."""

from rainmill.methods.clutter.auto import AUTO as AUTO
from rainmill.methods.clutter.fuzzy import FUZZY_LOGIC as FUZZY_LOGIC
from rainmill.methods.clutter.map_only import MAP_ONLY as MAP_ONLY
from rainmill.methods.clutter.result import Clutter as Clutter
from rainmill.methods.clutter.single_pol import SINGLE_POL as SINGLE_POL

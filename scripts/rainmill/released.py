"""Names of release 0.1 that rainmill itself has no use for. `moved.txt` leads here."""

from rainmill.stages.chain import CHAIN
from rainmill.stages.radar.declaration import PolarStage

OFF = {"method": "none"}
SUFFIXES = {name: stage.files for name, stage in CHAIN.items()}
LAYERS = {n: (s.apply, s.fields) for n, s in CHAIN.items() if isinstance(s, PolarStage)}

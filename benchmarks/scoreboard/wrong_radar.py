"""A reader that makes any radar read wrong, before the chain sees it."""

import rainmill

_REFLECTIVITIES, _NO_ECHO_DBZ = ("DBZH", "DBZV", "TH"), -32


def read(path, dbz_db: float = 0.0, zdr_db: float = 0.0, from_name: str = ""):
    """Only the files whose names sort from `from_name` on are changed."""
    volume = rainmill.read_volume(path)
    for sweep in volume.children.values() if path.name >= from_name else ():
        for name in (name for name in _REFLECTIVITIES if name in sweep):
            sweep[name].values[sweep[name].values > _NO_ECHO_DBZ] += dbz_db
        if "ZDR" in sweep:
            sweep["ZDR"].values[...] += zdr_db
    return volume

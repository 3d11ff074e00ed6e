"""What each radar stage needs to know on one day. With more, it would rerun for nothing."""

from typing import Any

from rainmill.methods.alignment import Pointing
from rainmill.methods.sun_power import NEEDED
from rainmill.methods.vpr import MIN_ELEVATIONS
from rainmill.model.settings import Method
from rainmill.model.time import format_day
from rainmill.plan.archive import DayFiles
from rainmill.plan.config import Config, RadarSettings
from rainmill.stages import attenuation, clutter

OFF = {"method": "none"}
StageSettings = dict[str, dict[str, Any]]
"""By stage, in the order of the chain. A stage's own section stands under its name."""
_MAX_GRADIENT_RANGE_M = 60_000
_VELOCITIES = ("VRADH", "VRAD")


def _offset(section: dict[str, Any]) -> dict[str, Any]:
    """An offset that is still to be estimated is None."""
    is_used = section.get("offset_db") or section["method"] in ("mrr", "sun")
    return {"calibration": {"offset_db": section["offset_db"]}} if is_used else {}


def _assumption(settings: RadarSettings) -> dict[str, Any]:
    source = settings.facts.freezing_level
    return {"level_is_assumed": source is None or not source.is_given}


class StageSettingsMaker:
    def __init__(
        self,
        config: Config,
        variant: str,
        radar: str,
        files: DayFiles,
        step_s: int,
        notes: list[str],
    ) -> None:
        self._config, self._radar, self._files, self._notes = config, radar, files, notes
        self._variant, self._is_averaged = variant, files.scan_s < step_s
        self._has_elevations = files.most_elevations >= MIN_ELEVATIONS
        self._rain = config.grid_section(variant, "accumulation")

    def make(self, settings: RadarSettings) -> StageSettings:
        sections, site = settings.sections, self._site(settings)
        pointing = self._pointing(sections["alignment"])
        reading = {"altitude_m": site["altitude_m"]} | pointing | _offset(sections["calibration"])
        averaging = {"mean_zr": self._rain["zr"]} if self._is_averaged else {}
        self._check_sun(sections["calibration"])
        polar_clutter, map_clutter = self._clutter(sections["clutter"])
        stages = {
            "noise": {"noise": self._noise(sections["noise"])},
            "clutter": polar_clutter | (site if self._judges_by_terrain(settings) else {}),
            "blockage": self._blockage(settings) | site | pointing,
            "radome": self._radome(settings) | pointing,
            "attenuation": self._attenuation(settings) | reading,
            "vpr": {"vpr": sections["vpr"] if self._has_elevations else OFF}
            | _assumption(settings)
            | reading,
            "surface": {"surface": sections["surface"]}
            | site
            | reading
            | map_clutter
            | averaging
            | self._kdp_rain(settings),
        }
        for name in sorted(self._files.corrected_for):
            if stages[name][name]["method"] != "none":
                remedy = f"Set {name}: {{method: none}}, or it is corrected twice."
                self._note(f"the files say that {name} is already corrected. {remedy}")
        return {
            name: {name: OFF} if own[name]["method"] == "none" else own
            for name, own in stages.items()
        }

    def _noise(self, section: dict[str, Any]) -> dict[str, Any]:
        if section["method"] != "auto":
            return section
        return section | {"method": "running"} if self._files.has_noise else OFF

    def _pointing(self, section: dict[str, Any]) -> dict[str, Any]:
        """The configured angles. The estimated ones join them when their job is known."""
        given = {key: section[key] for key in Pointing.model_fields if section.get(key) is not None}
        if "elevation" in given and self._files.most_elevations > 1:
            problem = f"{self._radar} scans several elevations; give elevation_offset instead"
            raise self._config.file.error(
                ("radars", self._radar, "alignment", "elevation"), problem
            )
        return {"alignment": given} if given or section["method"] == "sun" else {}

    def _site(self, settings: RadarSettings) -> dict[str, Any]:
        given, found = settings.facts.site, self._files.site
        choices = {"lon": found.lon, "lat": found.lat, "altitude": found.altitude_m}
        choices |= given.model_dump(exclude_none=True)
        if lacking := [key for key, value in choices.items() if value is None]:
            remedy = "add site: {" + ", ".join(f"{key}: ..." for key in lacking) + "}"
            problem = f"the files do not give the antenna's {', '.join(lacking)}; {remedy}"
            raise self._config.file.error(("radars", self._radar, "site"), problem)
        return dict(zip(("lon", "lat", "altitude_m"), choices.values(), strict=True))

    def _clutter(self, section: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """For the clutter stage, and for the surface stage, which filters and fills the map."""
        section = dict(section)
        gabella, removed = section.pop("gabella"), {"removed_as": section.pop("removed_as")}
        static_map, holes = section.pop("static_map"), section.pop("holes")
        if section.pop("unfiltered"):
            self._require(("TH",), "clutter", "unfiltered", "set it to false")
        is_mapped = (
            self._files.has_noise if static_map["enabled"] is None else static_map["enabled"]
        ) or section["method"] == "static_map"
        if (method := section["method"]) != "none":
            self._require(
                clutter.METHODS[method].needs_one_of,
                "clutter",
                f"method {method}",
                "set method: auto",
            )
        if section.get("min_speed_m_s") and not self._files.moments.intersection(_VELOCITIES):
            if not self._config.preset_sets(self._variant, "clutter", "min_speed_m_s"):
                self._require(_VELOCITIES, "clutter", "min_speed_m_s", "set it to null")
            self._note("the files have no radial velocity, so the preset's Doppler filter is off.")
            section["min_speed_m_s"] = None
        section = self._settled(
            section,
            clutter.METHODS,
            "fuzzy",
            "gradients" if self._files.has_noise else "single_pol",
        )
        if section["method"] == "gradients" and self._files.max_range_m > _MAX_GRADIENT_RANGE_M:
            remedy = "Raise their thresholds, or set clutter: {method: auto}."
            self._note(
                f"the gradient filters suit gates of 60 m, and ERASE STORMS on long ones. {remedy}"
            )
        polar: dict[str, Any] = (
            {"clutter": section} | removed | ({"static_map": {}} if is_mapped else {})
        )
        is_filtered = gabella["enabled"] and method != "none"
        on_map = {"gabella": gabella} | removed if is_filtered else {"gabella": {"enabled": False}}
        is_filled = holes["enabled"] and method != "none" and removed["removed_as"] == "missing"
        return polar, on_map | ({"holes": holes} if is_filled else {})

    def _judges_by_terrain(self, settings: RadarSettings) -> bool:
        ground = settings.sections["clutter"].get("ground", {})
        return bool(settings.facts.terrain and ground.get("enabled"))

    def _blockage(self, settings: RadarSettings) -> dict[str, Any]:
        section = settings.sections["blockage"]
        has_work = settings.facts.terrain or section.get("sectors") or section.get("min_range_m")
        return {"blockage": section if has_work else OFF}

    def _radome(self, settings: RadarSettings) -> dict[str, Any]:
        section = settings.sections["radome"]
        if section["method"] != "none" and settings.sections["attenuation"]["method"] != "none":
            self._note(
                "the rain up to the radome's targets is corrected twice, as attenuation too."
            )
        return {"radome": section, "targets": {}}

    def _check_sun(self, section: dict[str, Any]) -> None:
        if section["method"] != "sun" or section["offset_db"] is not None:
            return
        if section["solar_flux"] is None and section["f107"] is None:
            problem = "method sun needs the sun's flux; add solar_flux or f107"
            raise self._config.file.error(("calibration",), problem)
        known = self._files.receiver_facts | {key for key in section if section[key] is not None}
        if lacking := [key for key in NEEDED if key not in known]:
            files = f"the files of {self._radar} on {format_day(self._files.steps_s[0])}"
            problem = f"{files} do not give {', '.join(lacking)}; add that, or an offset_db"
            raise self._config.file.error(("calibration",), problem)
        if "receive_loss_db" not in known:
            self._note("no receive_loss_db is known, so the sun's offset is too high by that loss.")

    def _attenuation(self, settings: RadarSettings) -> dict[str, Any]:
        section, band = (
            dict(settings.sections["attenuation"]),
            settings.facts.band or self._files.band,
        )
        fitted: dict[str, Any] = {"coefficients": {}} if section.pop("coefficients_from") else {}
        follows = section.pop("follow_bright_band") and self._has_elevations
        if (method := section["method"]) == "none":
            return {"attenuation": OFF}
        remedy = "set method: auto to fall back to kraemer"
        self._require(
            attenuation.METHODS[method].needs_one_of, "attenuation", f"method {method}", remedy
        )
        section = self._settled(section, attenuation.METHODS, "kdp", "kraemer")
        if band is None:
            band = "C"
            self._note("the files give no wavelength, so C band is assumed. Set band.")
        if band == "S" and not (
            fitted
            or not {"gamma", "alpha_range"} & section.keys()  # a method without such coefficients
            or section.get("gamma")
            or (section.get("alpha_range") and section.get("beta_range"))
        ):
            self._note("S band is not corrected for attenuation.")
            return {"attenuation": OFF}
        level = {"follows_bright_band": follows} | _assumption(settings) | self._detection(settings)
        return {"attenuation": section, "band": band} | fitted | level

    def _kdp_rain(self, settings: RadarSettings) -> dict[str, Any]:
        if not (blend := self._rain["kdp_rain"])["enabled"]:
            return {}
        if not {"PHIDP", "KDP"} & self._files.moments:
            self._note("the files have no PHIDP or KDP, so its rain comes from Z alone.")
        elif (band := settings.facts.band or self._files.band) not in ("C", None):
            self._note(
                f"check that kdp_rain's a and b suit {band} band. The defaults are for C band."
            )
        return {
            "kdp_rain": blend,
            "zr": {key: self._rain["zr"][key] for key in "ab"},
        } | self._detection(settings)

    def _detection(self, settings: RadarSettings) -> dict[str, Any]:
        source = settings.facts.freezing_level
        if source and source.detect:
            self._require(
                ("RHOHV",), "freezing_level", "detect", "give a height, series or field instead"
            )
        detects = (source is None or source.detect) and "RHOHV" in self._files.moments
        return {
            "detects_level": detects
            and settings.sections["vpr"].get("melting_layer", {"enabled": True})
        }

    def _settled(
        self, section: dict[str, Any], methods: dict[str, Method[Any]], best: str, fallback: str
    ) -> dict[str, Any]:
        """On a day without the moments for the best method, `auto` is its fallback.

        Then it shares that method's files, and the other's settings cannot make it rerun.
        """
        if section["method"] != "auto" or self._files.moments.intersection(
            methods[best].needs_one_of
        ):
            return section
        return {"method": fallback} | {
            key: section[key] for key in methods[fallback].settings.model_fields
        }

    def _require(self, one_of: tuple[str, ...], key: str, what: str, remedy: str) -> None:
        if one_of and not self._files.moments.intersection(one_of):
            files = f"the files of {self._radar} on {format_day(self._files.steps_s[0])}"
            raise self._config.file.error(
                (key,), f"{what} needs {' or '.join(one_of)}, which {files} lack; {remedy}"
            )

    def _note(self, note: str) -> None:
        self._notes.append(f"{self._radar}: {note}")

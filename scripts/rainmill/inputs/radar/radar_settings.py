"""Asks each stage of a radar what it needs to know, for one kind of day."""

from rainmill.config.config import Config, RadarSettings
from rainmill.methods.calibration.pointing import Pointing
from rainmill.methods.calibration.sun_power import NEEDED, SunPowerSettings
from rainmill.model.day_files import DayFiles
from rainmill.model.volume import moments_to_read
from rainmill.stages.chain import CHAIN
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.instruments.calibration import SECTION as CALIBRATION
from rainmill.stages.overview import RADAR_STAGES
from rainmill.stages.radar.declaration import Radar
from rainmill.stages.radar.layers import is_as_measured
from rainmill.stages.radar.span import Offset, Span

StageSettings = dict[str, Span]
"""By stage, in the order of the chain. A stage without work has none."""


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

    def make(self, settings: RadarSettings) -> StageSettings:
        radar = self._described(settings)
        alignment, calibrations = _alignment(radar), _calibrations(radar)
        for source in (choice := radar.choice(CALIBRATION), *choice.compared):
            if anchor := getattr(source, "anchor", None):
                where = "calibration", "anchor" if source is choice else "compare"
                self._config.choose(anchor, self._config.radar_files, "radar", where)
                if len(self._config.radar_files) == 1:
                    radar.note("it is the only radar, so there is no calibration by overlap.")
        if getattr(radar.sections["clutter"], "unfiltered", False):
            radar.require(("TH",), "clutter", "unfiltered", "set it to false")
        spans = {}
        for stage in RADAR_STAGES:
            if radar.sections[stage.name].is_on and (span := stage.plan(radar)):
                aligned = {} if is_as_measured(stage.name) else {"alignment": alignment}
                offsets = {} if CHAIN.is_before(stage.name, "calibration") else calibrations
                spans[stage.name] = span.model_copy(update=aligned | offsets)
        for name in sorted(self._files.corrected_for & spans.keys()):
            remedy = f"Set {name}: {{method: none}}, or it is corrected twice."
            radar.note(f"the files say that {name} is already corrected. {remedy}")
        return spans

    def _described(self, settings: RadarSettings) -> Radar:
        config, facts, level = self._config, settings.facts, settings.facts.freezing_level
        return Radar(
            name=self._radar,
            files=self._files,
            sections=settings.sections,
            site=self._site(settings),
            band=facts.band or self._files.band,
            has_terrain=bool(facts.terrain),
            level_is_assumed=level is None or not level.is_given,
            level_detection=None if level is None else level.detect,
            is_averaged=self._is_averaged,
            rain=config.choice(self._variant, ACCUMULATION),
            note=lambda text: self._notes.append(f"{self._radar}: {text}"),
            error=config.file.error,
            preset_sets=lambda section, key: config.preset_sets(self._variant, section, key),
        )

    def _site(self, settings: RadarSettings) -> dict[str, float | None]:
        given, found = settings.facts.site, self._files.site
        choices = {"lon": found.lon, "lat": found.lat, "altitude": found.altitude_m}
        choices |= given.model_dump(exclude_none=True)
        if lacking := [key for key, value in choices.items() if value is None]:
            remedy = "add site: {" + ", ".join(f"{key}: ..." for key in lacking) + "}"
            problem = f"the files do not give the antenna's {', '.join(lacking)}; {remedy}"
            raise self._config.file.error(("radars", self._radar, "site"), problem)
        return dict(zip(("lon", "lat", "altitude_m"), choices.values(), strict=True))


def _alignment(radar: Radar) -> dict[str, float] | None:
    """The configured angles. The estimated ones join them when their job is known."""
    choice = radar.sections["alignment"]
    given = choice.model_dump(include=set(Pointing.model_fields), exclude_none=True)
    if "elevation" in given and radar.files.most_elevations > 1:
        problem = f"{radar.name} scans several elevations; give elevation_offset instead"
        raise radar.error(("radars", radar.name, "alignment", "elevation"), problem)
    return given if given or choice.method == "sun" else None


def _calibrations(radar: Radar) -> dict[str, Offset | None]:
    """Of Z and of ZDR. One without a value asks for an estimate."""
    choice = radar.choice(CALIBRATION)
    offset_db = getattr(choice, "offset_db", None)
    for source in (*[choice] * (offset_db is None), *choice.compared):
        if isinstance(source, SunPowerSettings):
            _check_sun(radar, source)
    is_anchor = getattr(choice, "anchor", None) == radar.name
    is_used = offset_db or not (choice.method in ("offset", "none") or is_anchor)
    has_zdr = choice.is_on and (choice.zdr_offset_db or choice.zdr_from)
    if has_zdr and not moments_to_read(radar.files.moments, ["ZDR"]):
        radar.note("the files have no ZDR, so its offset is not used.")
        has_zdr = False
    return {
        "calibration": Offset(offset_db=offset_db) if is_used else None,
        "zdr_calibration": Offset(offset_db=choice.zdr_offset_db) if has_zdr else None,
    }


def _check_sun(radar: Radar, settings: SunPowerSettings) -> None:
    if settings.solar_flux is None and settings.f107 is None:
        raise radar.error(
            ("calibration",), "method sun needs the sun's flux; add solar_flux or f107"
        )
    known = radar.files.receiver_facts | {key for key, value in settings if value is not None}
    if lacking := [key for key in NEEDED if key not in known]:
        problem = f"{radar.its_files} do not give {', '.join(lacking)}; add that, or an offset_db"
        raise radar.error(("calibration",), problem)
    if "receive_loss_db" not in known:
        radar.note("no receive_loss_db is known, so the sun's offset is too high by that loss.")

import pytest

from rainmill.config.config import Config
from rainmill.model.errors import InputError
from rainmill.model.time import parse_time

RADAR = "radars: {a: {files: x}}\n"


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return Config(tmp_path / "config.yaml")

    return load_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "atenuation: {method: none}",
            "line 2: atenuation: unknown key; did you mean 'attenuation'",
        ),
        ("attenuation: {method: kramer}", "attenuation.method: unknown method.*'kraemer'"),
        ("attenuation: none", "write it as {method: none}"),
        ("attenuation: {max_pia: 3}", "did you mean 'max_pia_db'"),
        ("attenuation: {max_pia_db: .nan}", "attenuation.max_pia_db: it should be a valid number"),
        ("accumulation:\n  zr:\n    min_db: 3", "line 4: accumulation.zr.min_db.*'min_dbz'"),
        ("clutter: {gabella: false}", "clutter.gabella: expected keys with values"),
        ("adjustment: {min_sum_mm: 1}", "belongs to method mean_field"),
        ("variants: {v: {adjustment: {min_gauges: 0}}}", "variants.v.adjustment.min_gauges"),
        ("variants: {v: {grid: {}}}", "variants.v.grid: unknown key"),
        ("variants: {v: {radars: {b: {}}}}", "variants.v.radars.b: unknown key"),
        ("variants: {Main: {}}", "this name is taken"),
        ("timestep: 5", "timestep: '5' is not a duration; write it like"),
        ("timestep: 7min", "must divide an hour"),
        ("freezing_level: 3.2", "looks like kilometres"),
        ("period: {start: 2020-02-30}", "period.start: '2020-02-30' is not a time"),
        ("period: {start: 2020-02-03, end: 2020-02-01}", "end must come after start"),
        ("grid: {crs: 'EPSG:4326'}", "grid.crs: the grid needs a projection in metres"),
        ("grid: {bounds: [0, 0, 1, 1]}", "bounds need a crs"),
        ("sums: [weekly]", "write it like 1h, 24h@06"),
        ("report: {figures: [scater]}", "report.figures: unknown figure 'scater'; did you mean"),
        ("references: {adjusted: {files: x}}", "references.adjusted: this name is taken"),
        ("gauges: {g: {files: x, quality: 90}}", "gauges.g.quality: it should be less"),
        ("gauges: {g: {file: x}}", "gauges.g.file: unknown key; did you mean 'files'"),
        ("gauges: {g: {files: x, timezone: Mars}}", "gauges.g.timezone: write it like UTC"),
        ("radars: {}", "line 2: radars: this key appears twice"),
        ("preset: knmi2025", "unknown preset 'knmi2025'; did you mean 'knmi-2025'"),
        ("freezing_level: {serie: x}", "did you mean 'series'"),
        ("freezing_level: {temperature: 12}", "add the altitude"),
        ("blockage: {sectors: [{from_deg: 1, to: 2}]}", "sectors.0.to: unknown key"),
        ("clutter: {fuzzy: {weights: {zdr: 1}}}", "clutter.fuzzy.weights.zdr.*zdr_texture"),
        ("terrain: *.hgt", "line 2: not valid YAML.*quotes"),
        ("a: &a [*a]", "20 levels"),
        ("#" * 1_000_000, "is this a config file"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_is_named_with_its_remedy(load, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(RADAR + text)


def test_aliases_cannot_blow_up(load):
    levels = "".join(f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]\n" for n in range(1, 12))
    with pytest.raises(InputError, match="100,000 values"):
        load("k0: &k0 x\n" + levels)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_and_numbers_are_read_as_written(load, encoding):
    text = "radars:\r\n  no: &r {files: x}\r\n  010: {<<: *r}\r\n  Prötzel: *r\r\n"
    text += "evaluation: {end_hour: 08}"
    config = load(text, encoding)
    assert list(config.radar_files) == ["010", "Prötzel", "no"]
    assert config.scope.evaluation.end_hour == 8


def test_precedence_from_top_level_to_variant(load):
    config = load("""
attenuation: {max_pia_db: 1, max_dbz: 51, sector_rays: 5}
radars:
  plain: {files: x}
  tuned:
    files: x
    attenuation: {max_pia_db: 2, max_dbz: 52}
    dated: [{start: 2020-01-01, end: 2021-01-01, attenuation: {max_pia_db: 3}}]
variants:
  all: {attenuation: {max_pia_db: 4}}
  one: {attenuation: {max_pia_db: 4}, radars: {tuned: {attenuation: {max_pia_db: 5}}}}
""")

    def limits(variant, radar, time):
        section = (
            config.radar_settings(variant, radar, parse_time(time))
            .sections["attenuation"]
            .model_dump()
        )
        return section["max_pia_db"], section["max_dbz"], section["sector_rays"]

    assert limits("main", "plain", "2020-01-01") == (1, 51, 5)
    assert limits("main", "tuned", "2020-01-01") == (3, 52, 5)
    assert limits("main", "tuned", "2021-01-01") == (2, 52, 5)
    assert limits("all", "tuned", "2020-01-01") == (4, 52, 5)
    assert limits("one", "tuned", "2020-01-01") == (5, 52, 5)


def test_another_method_inherits_only_the_keys_that_it_shares(load):
    top = "adjustment: {short_range_m: 9000, min_gauges: 7}\n"
    config = load(RADAR + top + "variants: {v: {adjustment: {method: mean_field}}}")
    section = config.grid_section("v", "adjustment")
    assert section["min_gauges"] == 7
    assert "short_range_m" not in section


def test_a_preset_lies_under_the_config_and_a_variant_can_swap_it(load):
    top = "preset: knmi-2021\nsurface: {mast_height_m: 9}\nadjustment: {method: barnes}\n"
    config = load(RADAR + top + "variants: {new: {preset: knmi-2025}, old: {preset: knmi-legacy}}")
    surfaces = [
        config.radar_settings(name, "a", 0).sections["surface"].model_dump()
        for name in config.variants
    ]
    assert [s["method"] for s in surfaces] == ["pseudo_cappi", "quality_weighted", "pseudo_cappi"]
    assert {s["mast_height_m"] for s in surfaces} == {9}
    assert config.grid_section("main", "adjustment")["method"] == "barnes"
    assert not config.grid_section("old", "accumulation")["median_filter"]


@pytest.mark.parametrize(
    ("section", "method"),
    [
        ("{min_gauges: 5, latency: null}", "kriging"),
        ("{short_range_m: 9000}", "barnes"),
        ("{short_range_m: null}", "barnes"),
        ("{latency: 0min}", "barnes"),
        ("{history: 30d}", "mean_field"),
        ("{history: 30d, method: range_dependent}", "range_dependent"),
    ],
)
def test_keys_imply_the_adjustment_method_where_none_is_named(load, section, method):
    config = load(f"{RADAR}adjustment: {section}")
    assert config.grid_section("main", "adjustment")["method"] == method

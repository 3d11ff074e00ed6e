"""The commands that read a finished run: extract, export and explain."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rainmill.cli.options import AsJson, Output, Run, output_of
from rainmill.model.errors import InputError

if TYPE_CHECKING:
    from rainmill.api.ensembles import Request
    from rainmill.api.rain_series import RainSeries

Variant = Annotated[str, typer.Option(metavar="NAME")]
Product = Annotated[
    str | None, typer.Option(metavar="adjusted|unadjusted", help="By default, the chain's last.")
]
Duration = Annotated[
    str | None, typer.Option(help="Like 15min, 1h, 24h@06, month or period. By default, a step.")
]
Time = Annotated[str | None, typer.Option(metavar="TIME", help="Like 2020-06-01T12:00, in UTC.")]
MinCoverage = Annotated[
    float | None,
    typer.Option(
        min=1e-6,
        max=1,
        metavar="SHARE",
        help="With less data a sum is missing. By default, the config's min_availability.",
    ),
]
Quantiles = Annotated[
    str | None, typer.Option(metavar="LEVELS", help="Of the true rain in mm, like 0.05,0.5,0.95.")
]
Members = Annotated[
    int, typer.Option(min=0, metavar="N", help="Equally likely versions of the rain.")
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Another gives other members.")]


def extract(
    run: Run,
    point: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]LON,LAT", help="May be repeated.")
    ] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with station, lon and lat.")
    ] = None,
    catchments: Annotated[Path | None, typer.Option(metavar="FILE", help="GeoJSON.")] = None,
    name_property: Annotated[
        str | None, typer.Option(metavar="KEY", help="What names a catchment.")
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option("--to", "-o", metavar="FILE", help=".csv or .nc. By default, CSV is printed."),
    ] = None,
    duration: Duration = None,
    start: Time = None,
    end: Time = None,
    variant: Variant = "main",
    product: Product = None,
    min_coverage: MinCoverage = None,
    output: Output = None,
    quantiles: Quantiles = None,
    members: Members = 0,
    seed: Seed = 0,
) -> None:
    """Give time series at points, and means over catchments."""
    from rainmill.api.extraction import Extraction
    from rainmill.report.findings import some_names
    from rainmill.store.table_file import print_csv, write_csv

    if to and to.suffix.lower() not in (".csv", ".nc"):
        raise InputError(f"{to}: end the name in .csv or .nc")
    if to and points and to.resolve() == points.resolve():
        raise InputError(f"{to} is the list of points; choose another name")
    series = _series(run, output, variant, product, duration, start, end, min_coverage)
    shapes = _shapes(point or [], points, catchments, name_property)
    extraction = Extraction(series, shapes, _request(quantiles, members, seed))
    if extraction.off_grid:
        print(f"Off the grid, so missing: {some_names(extraction.off_grid)}.", file=sys.stderr)
    if to is None:
        print_csv(sys.stdout, extraction.columns, extraction.rows())
    elif to.suffix.lower() == ".nc":
        extraction.write_netcdf(to)
    else:
        write_csv(to, extraction.columns, extraction.rows())
    if to:
        print(f"Wrote {_described(series)} at {len(extraction.places):,} place(s) to {to}")
    _warn(series)


def export(
    run: Run,
    file_format: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="Rain: odim, knmi, geotiff or zarr. Volumes: odim-volume or cfradial.",
        ),
    ],
    to: Annotated[
        Path | None,
        typer.Option("--to", "-o", metavar="DIR", help="By default, exports/ in the run's folder."),
    ] = None,
    duration: Duration = None,
    start: Time = None,
    end: Time = None,
    variant: Variant = "main",
    product: Product = None,
    min_coverage: MinCoverage = None,
    output: Output = None,
    stage: Annotated[
        str | None,
        typer.Option(
            metavar="noise|clutter|attenuation|vpr",
            help="Volumes as they leave it. By default, vpr.",
        ),
    ] = None,
    radar: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Whose volumes. May be repeated.")
    ] = None,
    quantiles: Quantiles = None,
    members: Members = 0,
    seed: Seed = 0,
) -> None:
    """Write the rain, or the corrected polar volumes, in the formats of other tools."""
    from rainmill.api import exporting

    if to and to.suffix.lower() in (".tif", ".tiff", ".h5"):
        raise InputError(f"{to}: export writes a file for each interval, so give a folder")
    if file_format.lower() in exporting.VOLUME_FORMATS or stage or radar:
        if duration or product or min_coverage:
            remedy = "leave out --duration, --product and --min-coverage"
            raise InputError(f"volumes are no sums; {remedy}")
        if quantiles or members:
            raise InputError("volumes have no ranges; leave out --quantiles and --members")
        selection = variant, stage, tuple(radar or ()), start, end
        _export_volumes(_current_output(run, output), file_format.lower(), to, *selection)
        return
    series = _series(run, output, variant, product, duration, start, end, min_coverage)
    request, target = _request(quantiles, members, seed), to or series.output / "exports"
    paths = exporting.export(series, file_format.lower(), target, request)
    print(f"Wrote {_described(series)} to {paths[0] if len(paths) == 1 else paths[0].parent}")
    if series.delivered_product == "adjusted" and series.unadjusted_intervals:
        count = f"{series.unadjusted_intervals:,} of them"
        print(f"No gauge adjusted {count}, so those are unadjusted rain.", file=sys.stderr)
    _warn(series)


def explain(
    run: Run,
    point: Annotated[str, typer.Option(metavar="LON,LAT")],
    time: Annotated[str, typer.Option(help="The end of the step, or a time within it, in UTC.")],
    variant: Variant = "main",
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Say where the rain at a place and time came from."""
    from rainmill.api import explanation
    from rainmill.api.rain_series import given_time_s
    from rainmill.cli.explaining import explanation_lines

    series, (_, lon, lat) = _series(run, output, variant), _named_point(point)
    story = explanation.explain(series, lon, lat, given_time_s("--time", time))
    print(json.dumps(story, indent=2) if as_json else "\n".join(explanation_lines(story)))


def _export_volumes(folder: Path, file_format: str, to: Path | None, *selection: Any) -> None:
    from rainmill.api.volume_exporting import VolumeSelection, export_volumes

    if to and to.suffix.lower() == ".nc":
        raise InputError(f"{to}: export writes a file for each volume, so give a folder")
    target = to or folder / "exports"
    volume_format = "odim-volume" if file_format == "odim" else file_format
    written = export_volumes(folder, VolumeSelection(*selection), volume_format, target)
    print(f"Wrote {len(written):,} volume(s) in {sum(map(len, written)):,} file(s) to {target}")


def _request(quantiles: str | None, members: int, seed: int) -> "Request | None":
    if quantiles is None and not members:
        return None
    from rainmill.api.ensembles import Request

    try:
        levels = (
            sorted({float(text) for text in quantiles.split(",")}) if quantiles is not None else []
        )
    except ValueError:
        levels = [math.nan]
    return Request(levels, members, seed)


def _series(run: Path, output: Path | None, *selection: Any) -> "RainSeries":
    from rainmill.api.rain_series import RainSeries, Selection

    return RainSeries(_current_output(run, output), Selection(*selection))


def _current_output(run: Path, output: Path | None) -> Path:
    from rainmill.api.rain_series import finished_index
    from rainmill.config.config import Config

    index = finished_index(folder := output_of(run, output))
    if not run.is_dir() and index.get("config_key") not in (None, Config(run).key):
        remedy = f"run it first, or give the folder {folder} to read them as they are"
        raise InputError(f"the results are of another config than {run}; {remedy}")
    return folder


def _warn(series: "RainSeries") -> None:
    if series.caveat:
        print(series.caveat, file=sys.stderr)
    if series.empty_intervals:
        count = f"{series.empty_intervals:,} of {len(series.intervals):,} sum(s) are MISSING"
        remedy = "See --min-coverage, or --duration period."
        print(f"{count}: under {series.min_coverage:.0%} has data. {remedy}", file=sys.stderr)


def _described(series: "RainSeries") -> str:
    count = len(series.intervals)
    return f"{count:,} sum(s) of {series.delivered_product} rain ({series.duration})"


def _named_point(text: str) -> tuple[str, float, float]:
    name, _, position = text.rpartition("=")
    try:
        lon, lat = map(float, position.split(","))
    except ValueError:
        lon = lat = math.nan
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise InputError(f"--point: '{text}' is no place; write it in degrees, like 13.4,52.5")
    return name or f"lon {lon} lat {lat}", lon, lat


def _shapes(
    texts: list[str], table: Path | None, catchments: Path | None, name_property: str | None
) -> dict[str, Any]:
    from shapely import Point

    from rainmill.formats.catchments import read_catchments
    from rainmill.formats.gauges.stations import read_stations

    places = list(map(_named_point, texts))
    if table:
        places += read_stations(table)[["name", "lon", "lat"]].itertuples(index=False)
    for name in (name for name, lon, lat in places if math.isnan(lon + lat)):
        raise InputError(f"{table}: {name} has no position; fill it in")
    named = [(name, Point(lon, lat)) for name, lon, lat in places]
    named += read_catchments(catchments, name_property).items() if catchments else []
    if not named:
        raise InputError("give --point LON,LAT, --points FILE or --catchments FILE")
    if len(shapes := dict(named)) < len(named):
        raise InputError("two places have the same name; rename one")
    return shapes

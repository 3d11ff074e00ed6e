"""The files of drop sensors, recognised by their content."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.formats import opening
from rainmill.formats.instruments import disdrodb, mrr_spectra
from rainmill.formats.instruments.drop_options import DropOptions, SettingNeededError
from rainmill.formats.instruments.telegrams import read_telegrams
from rainmill.model.drops import MINUTE_S, DropFile
from rainmill.model.errors import InputError, UnreadableFileError

FORMATS = "Parsivel telegrams, DISDRODB netCDF, or micro rain radar files"


class DropHeader(NamedTuple):
    first_s: int
    last_s: int
    is_radar: bool
    altitude_m: float | None
    assumes_utc: bool
    simulated: bool


def read_drop_header(path: Path, options: DropOptions) -> DropHeader:
    file = read_drop_file(path, options, with_spectra=False)
    span_s = int(np.nanmin(file.end_s - file.length_s)), int(np.nanmax(file.end_s))
    is_radar = file.bins.speed_m_s is None
    return DropHeader(*span_s, is_radar, file.altitude_m, file.assumes_utc, file.simulated)


def read_drop_file(path: Path, options: DropOptions, with_spectra: bool = True) -> DropFile:
    try:
        file = _read(path, options, with_spectra)
        if np.isnan(file.end_s).all():
            raise ValueError("no record is whole and has a time")
        if (length_s := np.median(file.length_s)) > MINUTE_S:
            problem = f"its records are {length_s:g} s apart, and the limit is {MINUTE_S}"
            raise ValueError(f"{problem}; if each is shorter than that, set interval_s")
    except SettingNeededError as error:
        raise InputError(f"{path}: {error}") from None
    except UnreadableFileError:
        raise
    except opening.DAMAGE as error:
        raise UnreadableFileError(path, opening.reason_for(error)) from None
    return file


def _read(path: Path, options: DropOptions, with_spectra: bool) -> DropFile:
    start = opening.start_of(path)
    if start and not start.startswith((*opening.NETCDF_SIGNATURES, b"MRR ")):
        return read_telegrams(path, options, with_spectra)  # as a stream, so of any size
    with opening.unpacked(path) as (_, source):
        if start.startswith(b"MRR "):
            return mrr_spectra.read_mrr2_spectra(opening.as_bytes(source), options)
        with opening.open_netcdf(source) as dataset:
            if disdrodb.COUNTS in dataset.variables:
                return disdrodb.read_disdrodb(dataset, options, with_spectra)
            if dataset.variables.keys() >= mrr_spectra.PRO_VARIABLES:
                return mrr_spectra.read_pro_spectra(dataset, options)
            raise ValueError(f"a netCDF file without {disdrodb.COUNTS}, or an MRR-PRO's N and D")

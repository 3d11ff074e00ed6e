"""What programs are written against. Add to these lists; never take from them."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import rainmill
from docs import config_reference
from rainmill.cli.app import app
from rainmill.plan.stage_files import STAGES
from tests.support.project import CHECKOUT

_SERIES = "-o --to --duration --start --end --variant --product --min-coverage --output"
REQUIRED = {"demo": 0, "export": 2, "explain": 3}
COMMANDS = {
    "init": (1, "--to -o"),
    "inspect": (1, "--plot --sweep"),
    "check": (1, "--output --json"),
    "run": (2, "--output --cores --until --profile"),
    "status": (1, "--output --json"),
    "demo": (1, "--cores --x-band --error-budget"),
    "prune": (1, "--output --delete"),
    "unlock": (1, "--output"),
    "extract": (1, f"{_SERIES} --point --points --catchments --name-property"),
    "export": (1, f"{_SERIES} --format --stage --radar"),
    "explain": (1, "--point --time --variant --json --output"),
}
SIGNATURES = {
    "read_volume": "(path_or_paths, *, scan=None)",
    "open_result": "(output_dir, stage, *, variant='main', radar=None, time=None)",
}
RELEASED_STAGES = """
terrain spectra scattering drops zr_fits attenuation_fits relations noise sun alignment
static_map clutter blockage radome_targets radome sun_hits sun_calibration profiles
mrr_calibration calibration_pairs calibration attenuation levels mrr_pairs vpr gate_series
surface composite accumulation sampling adjustment reference reference_sampling sums pairs
evaluation events screening matching overlap mrr_evaluation instruments budget diagnostics
figures report
"""


def test_the_commands_take_their_arguments_and_flags():
    commands = typer.main.get_command(app).commands
    for name, (arguments, flags) in COMMANDS.items():
        own = commands[name].params
        assert sum(p.param_type_name == "argument" for p in own) >= arguments, name
        assert set(flags.split()) <= {flag for p in own for flag in p.opts}, name
        assert sum(p.required for p in own) <= REQUIRED.get(name, 1), name


@pytest.mark.parametrize(("name", "released"), SIGNATURES.items())
def test_the_functions_take_their_arguments(name, released):
    parameters = inspect.signature(getattr(rainmill, name)).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    assert str(bare).startswith(released.removesuffix(")"))
    assert all(p.default is not p.empty for p in list(parameters)[released.count(",") + 1 :])


def test_the_constant_and_the_stage_names_stay():
    assert rainmill.NO_ECHO_DBZ == -32
    assert set(RELEASED_STAGES.split()) <= set(STAGES)


def test_every_config_key_and_method_stays():
    released = Path(__file__).with_name("config-keys.txt").read_text().split()
    assert len(released) > 500
    assert not set(released) - set(config_reference.all_keys())


def test_the_annotated_config_names_every_key():
    words = set(re.findall(r"\w+", (CHECKOUT / "config/default.yaml").read_text()))
    assert not {re.split(r"[.:]", key)[-1] for key in config_reference.all_keys()} - words

import shutil

import pytest

from rainmill.model.paths import PACKAGE_FOLDER
from rainmill.plan.graph import SUFFIXES
from rainmill.store.code_key import code_key

SOURCES = {
    "stage.py": '"""Doc."""\nfrom pkg.sub import method\n\ndef run():\n    from . import late\n',
    "late.py": "LIMIT = 1\n",
    "sub/method.py": 'import pkg.deep\n\ndef f(x):\n    """Doc."""\n    return f"{x:.1f} mm"\n',
    "sub/method.html.j2": "<p>",
    "deep.py": "FACTOR = 2.0\nEMPTY = None\n",
    "unused.py": "X = 1\n",
}


@pytest.mark.parametrize(
    ("name", "old", "new", "changes"),
    [
        ("sub/method.py", "Doc.", "Better words.", False),
        ("deep.py", "2.0", "(\n  2.00  # why\n)", False),
        ("unused.py", "1", "2", False),
        ("deep.py", "2.0", "2", True),
        ("deep.py", "None", "'None'", True),
        ("late.py", "1", "True", True),
        ("sub/method.py", ".1f", ".2f", True),
        ("sub/method.html.j2", "p", "b", True),
    ],
)
def test_only_code_that_runs_changes_the_key(tmp_path, name, old, new, changes):
    package = tmp_path / "pkg"
    (package / "sub").mkdir(parents=True)
    for path, text in SOURCES.items():
        (package / path).write_text(text)
    before = code_key("pkg.stage", package)
    (package / name).write_text(SOURCES[name].replace(old, new))
    assert (code_key("pkg.stage", package) != before) == changes


@pytest.mark.parametrize(
    ("module", "stages"),
    [
        ("methods/spokes", {"clutter"}),
        ("methods/kraemer", {"attenuation"}),
        ("methods/profile_fit", {"attenuation", "vpr"}),
        ("methods/profile_memory", {"vpr"}),
        ("methods/fuzzy", {"clutter"}),
        ("methods/gabella", {"surface"}),
        ("methods/motion", {"composite", "accumulation"}),
        ("methods/barnes", {"adjustment", "pairs"}),
        ("formats/radolan", {"reference", "reference_sampling"}),
        ("report/style", {"figures"}),
        ("plan/config", set()),
    ],
)
def test_an_edit_touches_only_the_stages_that_use_it(tmp_path, module, stages):
    copy = shutil.copytree(
        PACKAGE_FOLDER, tmp_path / "rainmill", ignore=shutil.ignore_patterns("__pycache__")
    )
    with (copy / f"{module}.py").open("a") as source:
        source.write("EDITED = True\n")
    names = {stage: f"rainmill.stages.{stage}" for stage in SUFFIXES}
    assert {
        stage for stage, name in names.items() if code_key(name, copy) != code_key(name)
    } == stages

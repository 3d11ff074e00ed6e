import pytest

from rainmill.stages.chain import CHAIN
from rainmill.store.code_key import code_key, key_of, package_sources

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


REACHED = {
    "a constant": "LIMIT = 1\ndef f(): return LIMIT\n",
    "a helper's helper": "def a(): return 1\ndef b(): return a()\ndef f(): return b()\n",
    "a later assignment": "T = {}\ndef g(): return 1\nT['g'] = g\ndef f(): return T\n",
    "a sum": "N = 0\nN += 1\ndef f(): return N\n",
    "a registered function": "from a import on\n@on\ndef g(): return 1\ndef f(): ...\n",
    "a name in a text": "def g(): return 1\ndef f(): return look_up('g')\n",
    "a name that is built": "def g1(): return 1 \ndef f(n): return globals()[f'g{n}']\n",
    "a base class": "class A:\n    n = 1\nclass B(A): ...\ndef f(): return B\n",
    "a default": "def g(): return 1\ndef f(how=g): ...\n",
    "a branch": "try:\n    def g(): return 1\nexcept OSError: ...\ndef f(): return g()\n",
    "a call at import": "import a\nstate = a.seed(1)\ndef g(): return state\ndef f(): ...\n",
}
UNREACHED = {
    "a sibling": "def g(): return 1\ndef f(): ...\n",
    "a sibling's constant": "N = 1\ndef g(): return N\ndef f(): ...\n",
    "a meaning": "def f(a=setting(0, 'Of 1 dB.', unit='1')): ...\n",
    "a phrase": "f = Method(a, b, phrase='1')\n",
    "a table's entry": "T = MethodTable('t', a='m1:A')\ndef f(): return T\n",
}


@pytest.mark.parametrize("what", REACHED | UNREACHED)
def test_a_name_s_key_covers_what_it_can_reach(tmp_path, what):
    source, keys = (REACHED | UNREACHED)[what], set()
    for text in (source, source.replace("1", "2")):
        (tmp_path / "m.py").write_text(text)
        keys.add(key_of(["m:f"], {"m": tmp_path / "m.py"}))
    assert len(keys) == 1 + (what in REACHED)


@pytest.fixture(scope="module")
def keys_by_use():
    """Of each stage, and of each of its built-in methods."""

    def keys(sources):
        found = {name: stage.code_key(sources) for name, stage in CHAIN.items()}
        tables = (stage.section.methods for stage in CHAIN.values() if stage.section)
        for table, (name, place) in ((t, item) for t in tables for item in t.built_in.items()):
            found[f"{table.name} {name}"] = key_of([place], sources)
        return found

    return keys, keys(package_sources())


@pytest.mark.parametrize(
    ("module", "users"),
    [
        ("methods.clutter.single_pol", {"clutter auto", "clutter fuzzy", "clutter single_pol"}),
        ("methods.clutter.fuzzy", {"clutter auto", "clutter fuzzy"}),
        ("methods.attenuation.kraemer", {"attenuation auto", "attenuation kraemer"}),
        ("methods.vertical_profile.profile_fit", {"attenuation", "vpr fitted"}),
        ("methods.vertical_profile.profile_memory", {"vpr", "vpr fitted"}),
        ("methods.clutter.gabella", {"surface", "source", "reference", "reference_sampling"}),
        ("methods.rain.motion", {"composite", "accumulation advection"}),
        ("methods.adjustment.barnes", {"adjustment barnes"}),
        ("formats.products.radolan", {"source", "reference", "reference_sampling"}),
        ("report.charts.style", {"figures"}),
        ("config.config", set()),
    ],
)
def test_an_edit_touches_only_the_stages_and_methods_that_use_it(
    tmp_path, keys_by_use, module, users
):
    (keys, before), sources = keys_by_use, dict(package_sources())
    edited = tmp_path / "edited.py"
    edited.write_text(sources[f"rainmill.{module}"].read_text() + "EDITED = True\n")
    after = keys(sources | {f"rainmill.{module}": edited})
    assert {name for name in before if before[name] != after[name]} == users

"""Why `status` says that a job has to run."""

from rainmill.run.reasons import reasons_by_stage


def test_an_edited_method_is_named(project):
    project.scan("2020-06-01T12:00")
    method = project.folder / "mine.py"
    method.write_text("def rough(sweep):\n    return sweep['DBZH'] > 50\n")
    project.run("attenuation", clutter={"method": "mine.py:rough"})
    method.write_text("def rough(sweep):\n    return sweep['DBZH'] > 45.5\n")
    assert reasons_by_stage(project.plan().pending("attenuation"), project.output) == {
        "clutter": {"the code of the method mine.py:rough changed": 1},
        "attenuation": {"an earlier stage runs": 1},
    }

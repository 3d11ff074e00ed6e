# The words that the rules are written in.

from rainmill.report.captions import FIGURES

# The planner knows which files a job reads, because their names hold a hash of the settings.
made_by = RUN.made_by
# The job's own file, and the files of any stage that is not named, such as a new polar one.
the_rest = RUN.the_rest


def files_of(stage, shown=lambda path: path):
    """As the stage declares them. `shown` puts them into `snakemake --report`."""
    suffixes = RUN.stages[stage]["files"]
    return [shown(f"{RUN.folder}cache/{stage}/{{job}}{suffix}") for suffix in suffixes]


def as_table(path):
    """Under its name in results/."""

    def labels(wildcards):
        source = path.removeprefix(RUN.folder).format(job=wildcards.job)
        names = (name for name in RUN.results if RUN.results[name] == source)
        return {"table": Path(next(names, source)).stem}

    return report(path, category="Tables", labels=labels) if path.endswith(".csv") else path


def figure_of(wildcards):
    """Its kind and name. A figure's job is KIND-KEY/NAME-HASH."""
    kind, name = (part.rsplit("-", 1)[0] for part in Path(wildcards.job).parts)
    return FIGURES[kind], name


def as_figure(path):
    return report(
        path,
        caption="figure.rst",
        category=lambda wildcards: figure_of(wildcards)[0].section,
        labels=lambda wildcards: {"figure": figure_of(wildcards)[1], "file": Path(path).suffix[1:]},
    )


def side_stages(*stages, shown=lambda path: path):
    """It does what `use rule stage as NAME` does, which takes no variable as the name."""
    for name in stages:

        @workflow.userule(rules=["stage"], name_modifier=name, lineno=1)
        @workflow.docstring(RUN.stages[name]["about"])
        @workflow.input(unpack(the_rest))
        @workflow.output(files_of(name, shown))
        @workflow.rule_pathvars(stage=name)
        @workflow.run
        def inherited():
            pass

# What `snakemake --report` says of each output.

from rainmill.report.captions import FIGURES


def figure_kind(wildcards):
    """A figure's job is KIND-KEY/NAME-HASH."""
    return FIGURES[wildcards.job.split("/")[0].rsplit("-", 1)[0]]


def figure_caption(wildcards):
    return figure_kind(wildcards).caption


def figure(extension):
    return report(
        f"cache/figures/{{job}}.{extension}",
        caption="figure.rst",
        category=lambda wildcards: figure_kind(wildcards).section,
        labels=lambda wildcards: {
            "figure": wildcards.job.split("/")[1].rsplit("-", 1)[0],
            "file": extension,
        },
    )


def table(path, name):
    return report(path, category="Tables", labels={"table": name})

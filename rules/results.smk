# What the user opens.

from rainmill.run.workflow import DUE


use rule stage as figures with:
    """Draw one figure, with its numbers."""
    input:
        unpack(the_rest),
        surface=made_by("surface"),
        sums=made_by("sums"),
        evaluation=made_by("evaluation"),
        uncertainty=made_by("uncertainty"),
        events=made_by("events"),
    output:
        files_of("figures", as_figure),
    pathvars:
        stage="figures",
    params:
        caption=lambda wildcards: figure_of(wildcards)[0].caption,


use rule figures as animation with:
    """Draw the figure that moves."""
    output:
        files_of("figures", as_figure),
        as_figure(f"{RUN.folder}cache/figures/{{job}}.gif"),
    wildcard_constraints:
        job=r"animation-[^.]+",


ruleorder: animation > figures


use rule stage as report with:
    """Write the report page."""
    input:
        unpack(the_rest),
        figures=made_by("figures"),
        evaluation=made_by("evaluation"),
        uncertainty=made_by("uncertainty"),
        events=made_by("events"),
        diagnostics=made_by("diagnostics"),
        instruments=made_by("instruments"),
        mrr_evaluation=made_by("mrr_evaluation"),
        relations=made_by("relations"),
        budget=made_by("budget"),
    output:
        files_of("report", lambda path: report(path, category="Report", labels={"page": "report"})),
    pathvars:
        stage="report",


use rule stage as publish with:
    """Give the run's files their stable names under results/."""
    input:
        unpack(the_rest),
    output:
        files_of("publish"),
    pathvars:
        stage="publish",
    localrule: True


if RUN.is_module:

    use rule publish as result_files with:
        """Publish again with results/ as the output, so that other rules can wait for its files."""
        input:
            RUN.everything,
            job=ancient(RUN.folder + RUN.targets[0].replace(".done", ".job.json")),
            due=f"{RUN.folder}{DUE}",
        output:
            [f"{RESULTS}/{name}" for name in RUN.results if "{" not in name and "}" not in name],
        log:
            f"{RUN.folder}logs/publish/results.log",
        benchmark:
            f"{RUN.folder}logs/publish/results.tsv"

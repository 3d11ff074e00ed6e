# What all rules share. These two have no jobs of their own.


wildcard_constraints:
    job=r"[^.]+",


rule stage:
    """The rule that each stage inherits. It runs one job's file."""
    log:
        f"{RUN.folder}logs/<stage>/{{job}}.log",
    benchmark:
        f"{RUN.folder}logs/<stage>/{{job}}.tsv"
    pathvars:
        stage="stage",
    conda:
        RUN.environment("../envs/conda.yaml")
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    params:
        # Snakemake tracks no function of `output`, so a new installation reruns nothing.
        command=lambda wildcards, output: RUN.command,
    shell:
        "{params.command} {input.job:q} >{log:q} 2>&1"


use rule stage as radar_stage with:
    """The same for a radar's day, whose stages go to a cluster as one job."""
    group:
        RUN.group

# What the user opens.


ruleorder: animation > figures


rule figures:
    """Draw one figure, with its numbers."""
    input:
        unpack(RUN.inputs("figures")),
    output:
        figure("png"),
        figure("pdf"),
        figure("csv"),
    log:
        "logs/figures/{job}.log",
    benchmark:
        "logs/figures/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    params:
        caption=figure_caption,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule animation:
    """Draw the figure that moves."""
    input:
        unpack(RUN.inputs("figures")),
    output:
        figure("png"),
        figure("pdf"),
        figure("csv"),
        figure("gif"),
    log:
        "logs/figures/{job}.log",
    benchmark:
        "logs/figures/{job}.tsv"
    wildcard_constraints:
        job=r"animation-[^.]+",
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    params:
        caption=figure_caption,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule report:
    """Write the report page."""
    input:
        unpack(RUN.inputs("report")),
    output:
        report("cache/report/{job}.html", category="Report", labels={"page": "report"}),
    log:
        "logs/report/{job}.log",
    benchmark:
        "logs/report/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule publish:
    """Give the run's files their stable names under results/."""
    input:
        unpack(RUN.inputs("publish")),
    output:
        "cache/publish/{job}.done",
    log:
        "logs/publish/{job}.log",
    benchmark:
        "logs/publish/{job}.tsv"
    localrule: True
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

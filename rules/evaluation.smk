# How good the rain is, and what was left out.


rule pairs:
    """Pair a network's gauges with a product for one day, leaving each site out."""
    input:
        unpack(RUN.inputs("pairs")),
    output:
        "cache/pairs/{job}.npz",
    log:
        "logs/pairs/{job}.log",
    benchmark:
        "logs/pairs/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule evaluation:
    """Score every variant and reference."""
    input:
        unpack(RUN.inputs("evaluation")),
    output:
        multiext("cache/evaluation/{job}", ".json", ".groups.json", ".npz"),
        table("cache/evaluation/{job}.csv", "scores"),
        table("cache/evaluation/{job}.intervals.csv", "score-intervals"),
        table("cache/evaluation/{job}.groups.csv", "scores-by-group"),
    log:
        "logs/evaluation/{job}.log",
    benchmark:
        "logs/evaluation/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule events:
    """Judge each product in the heaviest rain."""
    input:
        unpack(RUN.inputs("events")),
    output:
        multiext("cache/events/{job}", ".json", ".series.json"),
        table("cache/events/{job}.csv", "heavy-rain"),
        table("cache/events/{job}.events.csv", "events"),
    log:
        "logs/events/{job}.log",
    benchmark:
        "logs/events/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule screening:
    """List the rejected gauge values, and look for clocks that are off."""
    input:
        unpack(RUN.inputs("screening")),
    output:
        "cache/screening/{job}.json",
        table("cache/screening/{job}.csv", "gauge-rejections"),
        table("cache/screening/{job}.shifts.csv", "time-shifts"),
    log:
        "logs/screening/{job}.log",
    benchmark:
        "logs/screening/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule matching:
    """Compare two radars where they measure the same air, for one day."""
    input:
        unpack(RUN.inputs("matching")),
    output:
        "cache/matching/{job}.json",
    log:
        "logs/matching/{job}.log",
    benchmark:
        "logs/matching/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule overlap:
    """Tabulate the differences between radars by day."""
    input:
        unpack(RUN.inputs("overlap")),
    output:
        "cache/overlap/{job}.csv",
    log:
        "logs/overlap/{job}.log",
    benchmark:
        "logs/overlap/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule diagnostics:
    """List the files set aside and the steps left unadjusted."""
    input:
        unpack(RUN.inputs("diagnostics")),
    output:
        multiext("cache/diagnostics/{job}", ".json", ".csv"),
    log:
        "logs/diagnostics/{job}.log",
    benchmark:
        "logs/diagnostics/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

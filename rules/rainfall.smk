# One job per day. Sums also have one per month, and one for the period.


rule composite:
    """Merge the radars' maps."""
    input:
        unpack(RUN.inputs("composite")),
    output:
        "cache/composite/{job}.nc",
        "cache/composite/{job}.looks",
    log:
        "logs/composite/{job}.log",
    benchmark:
        "logs/composite/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule accumulation:
    """Turn reflectivity into the rain of each step."""
    input:
        unpack(RUN.inputs("accumulation")),
    output:
        "cache/accumulation/{job}.nc",
    log:
        "logs/accumulation/{job}.log",
    benchmark:
        "logs/accumulation/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule sampling:
    """Take the unadjusted rain at a network's gauges."""
    input:
        unpack(RUN.inputs("sampling")),
    output:
        "cache/sampling/{job}.npz",
    log:
        "logs/sampling/{job}.log",
    benchmark:
        "logs/sampling/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule adjustment:
    """Scale the rain to the gauges."""
    input:
        unpack(RUN.inputs("adjustment")),
    output:
        "cache/adjustment/{job}.nc",
    log:
        "logs/adjustment/{job}.log",
    benchmark:
        "logs/adjustment/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule sums:
    """Sum the rain over longer windows."""
    input:
        unpack(RUN.inputs("sums")),
    output:
        "cache/sums/{job}.nc",
    log:
        "logs/sums/{job}.log",
    benchmark:
        "logs/sums/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

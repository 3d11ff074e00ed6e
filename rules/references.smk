# Other producers' finished products. One job per day.


rule reference:
    """Put a product on our grid, for maps."""
    input:
        unpack(RUN.inputs("reference")),
    output:
        "cache/reference/{job}.nc",
    log:
        "logs/reference/{job}.log",
    benchmark:
        "logs/reference/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule reference_sampling:
    """Take a product's rain at a network's gauges."""
    input:
        unpack(RUN.inputs("reference_sampling")),
    output:
        "cache/reference_sampling/{job}.npz",
    log:
        "logs/reference_sampling/{job}.log",
    benchmark:
        "logs/reference_sampling/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

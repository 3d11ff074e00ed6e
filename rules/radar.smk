# One job per radar and day.


rule clutter:
    """Flag the gates that hold no precipitation."""
    input:
        unpack(RUN.inputs("clutter")),
    output:
        "cache/clutter/{job}.h5",
    log:
        "logs/clutter/{job}.log",
    benchmark:
        "logs/clutter/{job}.tsv"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule attenuation:
    """Estimate the attenuation by rain along each ray."""
    input:
        unpack(RUN.inputs("attenuation")),
    output:
        "cache/attenuation/{job}.h5",
    log:
        "logs/attenuation/{job}.log",
    benchmark:
        "logs/attenuation/{job}.tsv"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule surface:
    """Merge a radar's sweeps into a map."""
    input:
        unpack(RUN.inputs("surface")),
    output:
        "cache/surface/{job}.nc",
    log:
        "logs/surface/{job}.log",
    benchmark:
        "logs/surface/{job}.tsv"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

# One job per radar and day.


rule terrain:
    """Sample the terrain around a radar, once for all days."""
    input:
        unpack(RUN.inputs("terrain")),
    output:
        "cache/terrain/{job}.npz",
    log:
        "logs/terrain/{job}.log",
    benchmark:
        "logs/terrain/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule noise:
    """Follow the receiver's noise level."""
    input:
        unpack(RUN.inputs("noise")),
    output:
        "cache/noise/{job}.h5",
    log:
        "logs/noise/{job}.log",
    benchmark:
        "logs/noise/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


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
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule blockage:
    """Work out what terrain and obstacles take from each beam."""
    input:
        unpack(RUN.inputs("blockage")),
    output:
        "cache/blockage/{job}.h5",
    log:
        "logs/blockage/{job}.log",
    benchmark:
        "logs/blockage/{job}.tsv"
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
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
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule levels:
    """Write a day of level 1 or 2 on the radar's own rays and gates."""
    input:
        unpack(RUN.inputs("levels")),
    output:
        "cache/levels/{job}.nc",
    log:
        "logs/levels/{job}.log",
    benchmark:
        "logs/levels/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule vpr:
    """Fit the vertical profile, and extrapolate each gate to the ground."""
    input:
        unpack(RUN.inputs("vpr")),
    output:
        "cache/vpr/{job}.h5",
    log:
        "logs/vpr/{job}.log",
    benchmark:
        "logs/vpr/{job}.tsv"
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule surface:
    """Merge a radar's sweeps into a map."""
    input:
        unpack(RUN.inputs("surface")),
    output:
        "cache/surface/{job}.nc",
        "cache/surface/{job}.looks",
    log:
        "logs/surface/{job}.log",
    benchmark:
        "logs/surface/{job}.tsv"
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

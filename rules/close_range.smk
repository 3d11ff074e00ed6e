# The wet radome, the sun's power, and the error budget at a gauge.


rule radome_targets:
    """Find the steady clutter near a radar in one month."""
    input:
        unpack(RUN.inputs("radome_targets")),
    output:
        "cache/radome_targets/{job}.json",
    log:
        "logs/radome_targets/{job}.log",
    benchmark:
        "logs/radome_targets/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule radome:
    """Estimate the wet radome's loss in one day."""
    input:
        unpack(RUN.inputs("radome")),
    output:
        "cache/radome/{job}.h5",
    log:
        "logs/radome/{job}.log",
    benchmark:
        "logs/radome/{job}.tsv"
    group:
        RUN.group
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule sun_hits:
    """Measure the sun's spokes in one day."""
    input:
        unpack(RUN.inputs("sun_hits")),
    output:
        "cache/sun_hits/{job}.npz",
    log:
        "logs/sun_hits/{job}.log",
    benchmark:
        "logs/sun_hits/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule sun_calibration:
    """Calibrate a receiver against the sun in one maintenance period."""
    input:
        unpack(RUN.inputs("sun_calibration")),
    output:
        "cache/sun_calibration/{job}.json",
    log:
        "logs/sun_calibration/{job}.log",
    benchmark:
        "logs/sun_calibration/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule gate_series:
    """Take one day of the gate above a gauge."""
    input:
        unpack(RUN.inputs("gate_series")),
    output:
        "cache/gate_series/{job}.npz",
    log:
        "logs/gate_series/{job}.log",
    benchmark:
        "logs/gate_series/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule budget:
    """Compare the variants at that gate."""
    input:
        unpack(RUN.inputs("budget")),
    output:
        "cache/budget/{job}.json",
        table("cache/budget/{job}.csv", "error-budget"),
        table("cache/budget/{job}.sources.csv", "error-sources"),
    log:
        "logs/budget/{job}.log",
    benchmark:
        "logs/budget/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

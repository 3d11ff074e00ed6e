# What is estimated between maintenance dates, and how the instruments fare.

from rainmill.report.captions import INSTRUMENT_TABLES


rule sun:
    """Look for the sun in one day of a radar."""
    input:
        unpack(RUN.inputs("sun")),
    output:
        "cache/sun/{job}.npz",
    log:
        "logs/sun/{job}.log",
    benchmark:
        "logs/sun/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule alignment:
    """Estimate where a radar pointed in one maintenance period."""
    input:
        unpack(RUN.inputs("alignment")),
    output:
        "cache/alignment/{job}.json",
    log:
        "logs/alignment/{job}.log",
    benchmark:
        "logs/alignment/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule static_map:
    """Make the static clutter map of one month and maintenance period."""
    input:
        unpack(RUN.inputs("static_map")),
    output:
        "cache/static_map/{job}.npz",
    log:
        "logs/static_map/{job}.log",
    benchmark:
        "logs/static_map/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule calibration:
    """Calibrate a radar against micro rain radars for one maintenance period."""
    input:
        unpack(RUN.inputs("calibration")),
    output:
        "cache/calibration/{job}.json",
    log:
        "logs/calibration/{job}.log",
    benchmark:
        "logs/calibration/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule instruments:
    """Tabulate the alignment, calibration, clutter, breaks and availability."""
    input:
        unpack(RUN.inputs("instruments")),
    output:
        "cache/instruments/{job}.json",
        [table(f"cache/instruments/{{job}}.{name}.csv", name) for name in INSTRUMENT_TABLES],
    log:
        "logs/instruments/{job}.log",
    benchmark:
        "logs/instruments/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

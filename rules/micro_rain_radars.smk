# Micro rain radars, and their pairs with radars.


rule profiles:
    """Read one day of a micro rain radar."""
    input:
        unpack(RUN.inputs("profiles")),
    output:
        "cache/profiles/{job}.npz",
    log:
        "logs/profiles/{job}.log",
    benchmark:
        "logs/profiles/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule mrr_calibration:
    """Calibrate a micro rain radar against its gauge."""
    input:
        unpack(RUN.inputs("mrr_calibration")),
    output:
        "cache/mrr_calibration/{job}.json",
    log:
        "logs/mrr_calibration/{job}.log",
    benchmark:
        "logs/mrr_calibration/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule calibration_pairs:
    """Pair one day of the uncalibrated radar with micro rain radars."""
    input:
        unpack(RUN.inputs("calibration_pairs")),
    output:
        "cache/calibration_pairs/{job}.npz",
    log:
        "logs/calibration_pairs/{job}.log",
    benchmark:
        "logs/calibration_pairs/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule mrr_pairs:
    """Pair one day of level 2 with micro rain radars."""
    input:
        unpack(RUN.inputs("mrr_pairs")),
    output:
        "cache/mrr_pairs/{job}.npz",
    log:
        "logs/mrr_pairs/{job}.log",
    benchmark:
        "logs/mrr_pairs/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule mrr_evaluation:
    """Score level 2 against micro rain radars."""
    input:
        unpack(RUN.inputs("mrr_evaluation")),
    output:
        "cache/mrr_evaluation/{job}.json",
        table("cache/mrr_evaluation/{job}.csv", "mrr-scores"),
    log:
        "logs/mrr_evaluation/{job}.log",
    benchmark:
        "logs/mrr_evaluation/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

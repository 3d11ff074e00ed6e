# Drop spectra, and the relations that are fitted to them.


rule spectra:
    """Read the files of a drop sensor that begin on one day."""
    input:
        unpack(RUN.inputs("spectra")),
    output:
        "cache/spectra/{job}.npz",
    log:
        "logs/spectra/{job}.log",
    benchmark:
        "logs/spectra/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule scattering:
    """Compute the scattering of each size class at one wavelength."""
    input:
        unpack(RUN.inputs("scattering")),
    output:
        "cache/scattering/{job}.npz",
    log:
        "logs/scattering/{job}.log",
    benchmark:
        "logs/scattering/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule drops:
    """Write a drop sensor's minutes."""
    input:
        unpack(RUN.inputs("drops")),
    output:
        "cache/drops/{job}.nc",
        "cache/drops/{job}.json",
    log:
        "logs/drops/{job}.log",
    benchmark:
        "logs/drops/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule zr_fits:
    """Fit Z-R relations to a record, its events or their episodes."""
    input:
        unpack(RUN.inputs("zr_fits")),
    output:
        "cache/zr_fits/{job}.json",
    log:
        "logs/zr_fits/{job}.log",
    benchmark:
        "logs/zr_fits/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule attenuation_fits:
    """Fit the attenuation coefficients of one wavelength."""
    input:
        unpack(RUN.inputs("attenuation_fits")),
    output:
        "cache/attenuation_fits/{job}.json",
    log:
        "logs/attenuation_fits/{job}.log",
    benchmark:
        "logs/attenuation_fits/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"


rule relations:
    """Gather the fits into tables."""
    input:
        unpack(RUN.inputs("relations")),
    output:
        "cache/relations/{job}.json",
        table("cache/relations/{job}.zr.csv", "zr-fits"),
        table("cache/relations/{job}.attenuation.csv", "attenuation-fits"),
    log:
        "logs/relations/{job}.log",
    benchmark:
        "logs/relations/{job}.tsv"
    threads: 1
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
    shell:
        "{RUN.command} {input.job:q} >{log:q} 2>&1"

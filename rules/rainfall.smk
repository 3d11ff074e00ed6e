# From the radars' maps to rainfall. One job per day; sums also have one per month and period.


use rule stage as composite with:
    """Merge the radars' maps."""
    input:
        unpack(the_rest),
        surface=made_by("surface"),
    output:
        files_of("composite"),
    pathvars:
        stage="composite",


use rule stage as source with:
    """Take a finished product's rain in the place of the radars'."""
    input:
        unpack(the_rest),
    output:
        files_of("source"),
    pathvars:
        stage="source",


use rule stage as accumulation with:
    """Turn reflectivity into the rain of each step."""
    input:
        unpack(the_rest),
        composite=made_by("composite"),
        zr_fits=made_by("zr_fits"),
    output:
        files_of("accumulation"),
    pathvars:
        stage="accumulation",


use rule stage as adjustment with:
    """Scale the rain to the gauges."""
    input:
        unpack(the_rest),
        source=made_by("source"),
        accumulation=made_by("accumulation"),
        sampling=made_by("sampling"),
        gauge_days=made_by("gauge_days"),
    output:
        files_of("adjustment"),
    pathvars:
        stage="adjustment",


use rule stage as sums with:
    """Sum the rain over longer windows."""
    input:
        unpack(the_rest),
        source=made_by("source"),
        accumulation=made_by("accumulation"),
        adjustment=made_by("adjustment"),
        reference=made_by("reference"),
        sums=made_by("sums"),
    output:
        files_of("sums"),
    pathvars:
        stage="sums",


# The rain at the gauges, and other producers' finished products.
side_stages("sampling", "gauge_days", "reference", "reference_sampling")

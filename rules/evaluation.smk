# How good the rain is, and what was left out.


use rule stage as pairs with:
    """Pair a network's gauges with a product for one day, leaving each site out."""
    input:
        unpack(the_rest),
        sampling=made_by("sampling"),
        gauge_days=made_by("gauge_days"),
        reference_sampling=made_by("reference_sampling"),
    output:
        files_of("pairs"),
    pathvars:
        stage="pairs",


use rule stage as evaluation with:
    """Score every variant and reference."""
    input:
        unpack(the_rest),
        pairs=made_by("pairs"),
        adjustment=made_by("adjustment"),
    output:
        files_of("evaluation", as_table),
    pathvars:
        stage="evaluation",


use rule stage as uncertainty with:
    """Fit and verify the ranges of each variant's rain."""
    input:
        unpack(the_rest),
        pairs=made_by("pairs"),
        adjustment=made_by("adjustment"),
    output:
        files_of("uncertainty", as_table),
    pathvars:
        stage="uncertainty",


# Heavy rain, the gauges' faults, radar against radar, and the instruments.
side_stages("matching", "overlap", "mrr_pairs", "gate_series", "diagnostics")
side_stages("events", "screening", "budget", shown=as_table)
side_stages("relations", "mrr_evaluation", "instruments", shown=as_table)

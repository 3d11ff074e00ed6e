# From a radar's raw volumes to its map. Each polar stage stores a layer, which the later ones apply.


use rule radar_stage as noise with:
    """Follow the receiver's noise level."""
    input:
        unpack(the_rest),
    output:
        files_of("noise"),
    pathvars:
        stage="noise",


use rule radar_stage as clutter with:
    """Flag the gates that hold no precipitation."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        terrain=made_by("terrain"),
        static_map=made_by("static_map"),
    output:
        files_of("clutter"),
    pathvars:
        stage="clutter",


use rule radar_stage as blockage with:
    """Work out what terrain and obstacles take from each beam."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        clutter=made_by("clutter"),
        terrain=made_by("terrain"),
        alignment=made_by("alignment"),
    output:
        files_of("blockage"),
    pathvars:
        stage="blockage",


use rule radar_stage as radome with:
    """Estimate the loss in the wet radome."""
    input:
        unpack(the_rest),
        radome_targets=made_by("radome_targets"),
        alignment=made_by("alignment"),
    output:
        files_of("radome"),
    pathvars:
        stage="radome",


use rule radar_stage as gases with:
    """Correct the loss in gases, as far as the radar's processor has not."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        clutter=made_by("clutter"),
        blockage=made_by("blockage"),
        radome=made_by("radome"),
        alignment=made_by("alignment"),
    output:
        files_of("gases"),
    pathvars:
        stage="gases",


use rule stage as calibration with:
    """Calibrate a radar against micro rain radars, for one maintenance period."""
    input:
        unpack(the_rest),
        calibration_pairs=made_by("calibration_pairs"),
        mrr_calibration=made_by("mrr_calibration"),
    output:
        files_of("calibration"),
    pathvars:
        stage="calibration",


use rule radar_stage as attenuation with:
    """Estimate the attenuation by rain along each ray."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        clutter=made_by("clutter"),
        blockage=made_by("blockage"),
        radome=made_by("radome"),
        gases=made_by("gases"),
        alignment=made_by("alignment"),
        calibration=made_by("calibration"),
        sun_calibration=made_by("sun_calibration"),
        self_calibration=made_by("self_calibration"),
        network_calibration=made_by("network_calibration"),
        zdr_calibration=made_by("zdr_calibration"),
        attenuation_fits=made_by("attenuation_fits"),
    output:
        files_of("attenuation"),
    pathvars:
        stage="attenuation",


use rule radar_stage as vpr with:
    """Fit the vertical profile, and extrapolate each gate to the ground."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        clutter=made_by("clutter"),
        blockage=made_by("blockage"),
        radome=made_by("radome"),
        gases=made_by("gases"),
        attenuation=made_by("attenuation"),
        alignment=made_by("alignment"),
        calibration=made_by("calibration"),
        sun_calibration=made_by("sun_calibration"),
        self_calibration=made_by("self_calibration"),
        network_calibration=made_by("network_calibration"),
        zdr_calibration=made_by("zdr_calibration"),
    output:
        files_of("vpr"),
    pathvars:
        stage="vpr",


use rule radar_stage as surface with:
    """Merge a radar's sweeps into a map."""
    input:
        unpack(the_rest),
        noise=made_by("noise"),
        clutter=made_by("clutter"),
        blockage=made_by("blockage"),
        radome=made_by("radome"),
        gases=made_by("gases"),
        attenuation=made_by("attenuation"),
        vpr=made_by("vpr"),
        terrain=made_by("terrain"),
        alignment=made_by("alignment"),
        calibration=made_by("calibration"),
        sun_calibration=made_by("sun_calibration"),
        self_calibration=made_by("self_calibration"),
        network_calibration=made_by("network_calibration"),
        zdr_calibration=made_by("zdr_calibration"),
        zr_fits=made_by("zr_fits"),
        attenuation_fits=made_by("attenuation_fits"),
    output:
        files_of("surface"),
    pathvars:
        stage="surface",


# What is found once, or fitted over a longer time, and the polar files for export.
side_stages("terrain", "static_map", "radome_targets", "levels")
side_stages("sun", "alignment", "sun_hits", "sun_calibration")
side_stages("clutter_baseline", "calibration_readings", "self_calibration")
side_stages("zdr_readings", "zdr_calibration", "network_matches", "network_calibration")
side_stages("profiles", "mrr_calibration", "calibration_pairs")
side_stages("spectra", "scattering", "drops", "zr_fits", "attenuation_fits")

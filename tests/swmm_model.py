"""A SWMM model with a subcatchment under each rain gauge."""

MODEL = """[OPTIONS]
FLOW_UNITS CMS
START_DATE 01/01/2000
START_TIME 00:00
END_DATE 01/02/2000
END_TIME 06:00
WET_STEP 0:01:00
DRY_STEP 0:01:00
ROUTING_STEP 30
REPORT_STEP 0:01:00
[OUTFALLS]
out 0 FREE
"""


def model_with(folder, rain, gauges, flows="CMS"):
    """Write the model around the sections of an export, and return its path."""
    for section, row in (
        ("SUBCATCHMENTS", "{name} out 10 50 300 1 0"),
        ("SUBAREAS", "0.01 0.1 1 1 25 OUTLET"),
        ("INFILTRATION", "3 0.5 4 7 0"),
    ):
        rain += f"\n[{section}]\n"
        rain += "".join(f"s{k} {row.format(name=name)}\n" for k, name in enumerate(gauges))
    (folder / "model.inp").write_text(MODEL.replace("CMS", flows) + rain)
    return str(folder / "model.inp")

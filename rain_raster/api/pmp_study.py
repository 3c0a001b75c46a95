"""The PMP's frequency factors from a network's own data."""

from __future__ import annotations

from typing import Any

from ..arrays import Array
from ..atlas.screening import screen_network
from ..errors import RainRasterError
from ..files import PathLike
from ..i18n import tr
from ..idf.calibration import calibrate
from ..idf.recording_gauge import TooShort, from_maxima
from ..messages import note, recording, stage
from ..pmp.durations import compare_techniques
from ..pmp.factors import PmpModel
from ..pmp.hershfield import NetworkFactors, envelopes
from ..pmp.synthetic import DISTRIBUTIONS, run_experiment
from ..records.network import Gauge, chosen_gauges, read_maxima
from ..records.options import ReadOptions
from ..records.rules import RECORDER_ONLY, REJECTED, Screening
from ..records.screening import daily_duration
from ..records.series import YearRule
from ..report.curve_figures import pmp_durations, pmp_factors
from ..report.page import Page
from ..rows import Rows
from ..units import DAY, FIXED_HOUR_FACTOR, as_list, check_range
from .study import Study, save_study


def _techniques(gauges: list[Gauge], screening: Screening, model: PmpModel) -> Rows:
    """Compare the techniques at the longest record that has sub-daily and 1440-minute maxima."""
    recorders = [gauge for gauge in gauges if 1440 in gauge.maxima]
    for gauge in sorted(
        recorders, key=lambda gauge: -sum(len(s.year) for s in gauge.maxima.values())
    ):
        try:
            source = from_maxima(gauge, screening, {}, None)
        except TooShort:
            continue
        if 1440 in source.maxima:
            note(tr("The shorter durations are compared at {name}.", name=gauge.station))
            maxima = {
                d: depth
                for d, depth in source.maxima.items()
                if not isinstance(d, str) and d <= 1440
            }
            return compare_techniques(
                maxima, source.curve(calibrate(source.table, "dit", gauge.station)), model
            )
    note(tr("No gauge has sub-daily maxima, so the shorter durations are not compared."))
    return Rows([], [])


def _report(page: Page, tables: dict[str, Rows], figure: Any) -> None:
    page.figure(figure, tr("Hershfield envelopes"))
    if len(tables["envelopes"]):
        page.heading(tr("Hershfield envelopes"))
        page.rows(
            tables["envelopes"],
            ["φ₀", "k", tr("Through"), tr("Mean squared height above the gauges")],
        )
        page.text(
            tr(
                "The first lies closest to the gauges, and is the one that --envelope network "
                "takes."
            )
        )
    page.heading(tr("Largest factors of the synthetic series"))
    page.rows(tables["synthetic"], [tr("Distribution"), "a", "b", "r²"])
    page.text(
        tr(
            "φ = a·exp(b·Cv) is fitted to the largest factor of 200 synthetic series of 10,000 "
            "years, at each of 39 values of Cv."
        )
    )
    if len(tables["durations"]):
        labels = [
            tr("[a] Weibull ratios"),
            tr("[b] lognormal ratios"),
            tr("[c] IDF ratios (the atlas's)"),
            tr("[d] constant φ"),
            tr("[e] rescaled envelope"),
            tr("[f] world records"),
            tr("200-year depth"),
        ]
        page.heading(tr("Shorter durations (mm)"))
        page.figure(pmp_durations(tables["durations"], labels), tr("Shorter durations (mm)"))
        page.rows(tables["durations"], [tr("Duration (min)"), *labels])
    page.heading(tr("Gauges"))
    page.rows(tables["gauges"])


def _gauge_table(samples: dict[str, Array], network: NetworkFactors, model: PmpModel) -> Rows:
    columns: dict[str, Any] = {
        "station": list(samples),
        "years": [len(sample) for sample in samples.values()],
        "mean_correction": network.corrections[:, 0],
        "sd_correction": network.corrections[:, 1],
        "mean_24h_mm": network.mean_mm,
        "sd_24h_mm": network.sd_mm,
        "observed_factor": network.factor,
        **{
            f"pmp_{m}_mm": network.mean_mm
            + model.factor(m, network.mean_mm, network.sd_mm) * network.sd_mm
            for m in ("hershfield", "synthetic")
        },
    }
    return Rows(list(columns), list(zip(*columns.values())))


def study_pmp(
    records: Any,
    out: PathLike | None = None,
    *,
    station: str | None = None,
    seed: int = 2019,
    fixed_hour_factor: float = FIXED_HOUR_FACTOR,
    screening: Screening | None = None,
    year: YearRule | None = None,
    read: ReadOptions | None = None,
) -> Study:
    """Derive the PMP's frequency factors from annual maxima or raw series.

    The tables are ``gauges`` (Hershfield's corrections, and both PMPs), ``envelopes`` (the
    network's alternatives, the best first), ``synthetic`` (the seeded experiment) and
    ``durations`` (the techniques for shorter storms, at ``station`` or the longest record).
    """
    check_range(tr("The seed"), seed, 0)
    check_range(tr("The fixed-hour factor"), fixed_hour_factor, 1, 1.5)
    screening = screening or Screening()
    with recording() as record:
        with stage(0.0, 0.3, tr("Reading the gauges")):
            gauges = read_maxima(records, options=read, rule=year, with_daily=True)
            verdicts = screen_network(gauges, screening, fixed_hour_factor, weighed=False)
        samples = {
            g.station: v.depth_mm
            for g, v in zip(gauges, verdicts)
            if v.verdict not in (REJECTED, RECORDER_ONLY) and len(v.depth_mm)
        }
        if not samples:
            raise RainRasterError(
                tr("No gauge passes the screening. See why with the screen tool.")
            )
        names, factor = list(samples), fixed_hour_factor if daily_duration(gauges) == DAY else 1.0
        network = NetworkFactors.of(list(samples.values()), factor)
        found = envelopes(network.mean_mm, network.factor) if len(samples) >= 3 else []
        model = PmpModel((found[0].phi_0, found[0].k), "network") if found else PmpModel()
        note(model.whose())
        durations = _techniques(chosen_gauges(gauges, as_list(station)), screening, model)
    experiments = []
    for index, name in enumerate(DISTRIBUTIONS):
        with stage(0.3 + 0.2 * index, 0.5 + 0.2 * index, tr("Drawing synthetic series")):
            experiments.append(run_experiment(name, seed=seed))
    tables = {
        "gauges": _gauge_table(samples, network, model),
        "envelopes": Rows(
            ["phi_0", "k", "through", "gap"],
            [[e.phi_0, e.k, " – ".join(names[i] for i in e.through), e.gap] for e in found],
        ),
        "synthetic": Rows(
            ["distribution", "a", "b", "r2"],
            [[e.distribution, e.a, e.b, e.r2] for e in experiments],
        ),
        "durations": durations,
    }
    if out is None:
        return Study(tables)
    page = Page(tr("Probable maximum precipitation"))
    page.messages(record)
    _report(page, tables, pmp_factors(network, found, names, experiments))
    return save_study("pmp", tables, page, out)

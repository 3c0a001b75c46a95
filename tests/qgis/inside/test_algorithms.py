import csv
import gc
import json
import re
import shutil
from html import escape
from pathlib import Path

import processing
import pytest
from driving import (
    SAMPLE,
    WORK,
    lock_as_windows_does,
    open_files,
    pick,
    picture,
    press,
    too_wide,
    wait,
)
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QListView, QMenu, QToolButton, QWidget
from qgis.utils import iface, plugins

CASES = json.loads((WORK / "cases.json").read_text(encoding="utf-8"))
REGISTRY = QgsApplication.processingRegistry()
ATLAS = str(WORK / "cli/build_atlas")


@pytest.fixture(autouse=True)
def _empty_project():
    QgsProject.instance().clear()


def in_background(name, parameters, feedback=None):
    context, feedback, ended = QgsProcessingContext(), feedback or QgsProcessingFeedback(), []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(
        REGISTRY.algorithmById(f"rain_raster:{name}"), parameters, context, feedback
    )
    task.executed.connect(lambda ok, results: ended.append(ok))
    QgsApplication.taskManager().addTask(task)
    wait(lambda: ended)
    return ended[0], feedback


@pytest.mark.parametrize("name", CASES)
def test_runs_twice_and_in_the_background(name):
    for _ in range(2):
        assert processing.run(f"rain_raster:{name}", CASES[name])["FILES"]
    succeeded, feedback = in_background(name, CASES[name])
    assert succeeded and feedback.progress() == 100, feedback.textLog()


@pytest.mark.parametrize("name", CASES)
def test_has_help_and_opens_in_the_toolbox_and_in_batch_mode(name):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = REGISTRY.createAlgorithmById(f"rain_raster:{name}")
    assert algorithm.shortHelpString() and all(p.help() for p in algorithm.parameterDefinitions())
    for dialog in (
        processing.createAlgorithmDialog(algorithm.id()),
        BatchAlgorithmDialog(algorithm.create()),
    ):
        dialog.show()
        assert len(dialog.findChildren(QWidget)) > 20
        assert dialog.minimumSizeHint().height() < 700 and dialog.minimumSizeHint().width() < 1366
        dialog.close()
    assert not too_wide(algorithm.id())
    page = Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text(encoding="utf-8")
    assert escape(algorithm.displayName()) in page and not re.search(r"--\w", page)


def test_the_builds_form_shows_the_essentials_with_labels_for_codes():
    form = processing.createAlgorithmDialog("rain_raster:build_atlas", {"FIT": "wls"})
    form.show()
    picture(form, WORK / "form.png")
    wrappers = form.mainWidget().wrappers
    shown = [name for name, each in wrappers.items() if each.wrappedWidget().isVisible()]
    assert len(shown) <= 8 and "optional" not in wrappers["TABLE_FILE"].wrappedLabel().text()
    assert wrappers["FIT"].wrappedWidget().currentText().startswith("Least squares")
    assert [wrappers[name].parameterValue() for name in ("FIT", "TREND")] == ["wls", None]
    assert wrappers["OUTPUT"].parameterValue().endswith("Rain Raster/Atlas")
    form.close()
    form = processing.createAlgorithmDialog("rain_raster:pmp_raster")
    assert form.mainWidget().wrappers["METHOD"].parameterValue() == ["hershfield"]


def test_a_list_of_several_choices_shows_labels_and_stores_codes():
    form = processing.createAlgorithmDialog("rain_raster:frequency_analysis")
    form.show()
    QgsApplication.processEvents()
    wrapper = form.mainWidget().wrappers["DISTRIBUTION"]
    press(wrapper.wrappedWidget().findChild(QToolButton))
    picture(form, WORK / "several.png")
    ticks = form.findChild(QListView, "mSelectionList").model()
    (gev,) = ticks.findItems("Generalised extreme value (GEV)")
    gev.setCheckState(Qt.CheckState.Checked)
    assert wrapper.parameterValue() == ["gev"]
    assert wrapper.wrappedWidget().findChild(QLineEdit).text() != "gev"
    form.close()


def test_such_a_list_in_batch_mode_has_each_choice_once():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    form, seen = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("rain_raster:pmp_raster")), []
    form.show()
    QgsApplication.processEvents()
    (wrapper,) = [
        w for w in form.mainWidget().wrappers[0] if w and w.parameterDefinition().name() == "METHOD"
    ]

    def tick():
        view = form.findChild(QListView, "mSelectionList")
        seen.extend(view.model().item(row).text() for row in range(view.model().rowCount()))
        view.model().item(1).setCheckState(Qt.CheckState.Checked)
        view.window().accept()

    QTimer.singleShot(300, tick)
    press(wrapper.wrappedWidget().findChild(QToolButton))
    wait(lambda: seen, 5)
    assert seen == ["Hershfield", "Synthetic factor"]
    assert wrapper.parameterValue() == ["hershfield", "synthetic"]
    form.close()


def test_the_areal_reduction_offers_its_usual_values():
    form = processing.createAlgorithmDialog("rain_raster:basin_storm")
    form.show()
    QgsApplication.processEvents()
    wrapper = form.mainWidget().wrappers["REDUCTION"]
    wrapper.wrappedWidget().actions()[-1].trigger()
    menu = wrapper.wrappedWidget().findChild(QMenu)
    next(action for action in menu.actions() if action.text() == "CoDA").trigger()
    menu.close()
    assert wrapper.parameterValue() == "coda"
    form.close()


def test_what_is_picked_in_a_form_is_what_runs(tmp_path):
    given = {**CASES["basin_storm"], "OUTPUT": str(tmp_path / "s.csv"), "LOAD": False}
    form = processing.createAlgorithmDialog("rain_raster:basin_storm", given)
    form.show()
    QgsApplication.processEvents()
    gc.collect()
    for name, label in (("PATTERN", "Rectangular"), ("OUT_UNIT", "Inches")):
        pick(form.mainWidget().wrappers[name].wrappedWidget(), label)
    form.runButton().click()
    wait(form.results, 60)
    form.close()
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        first, second, *_ = csv.DictReader(file)
    assert first["depth_in"] == second["depth_in"]


def test_a_step_of_a_model_keeps_its_codes():
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm("m", "tests")
    child = QgsProcessingModelChildAlgorithm("rain_raster:build_atlas")
    child.setChildId("a")
    for key, value in (("FIT", "wls"), ("BASE", str(SAMPLE))):
        child.addParameterSources(
            key, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
        )
    model.addChildAlgorithm(child)
    algorithm = REGISTRY.createAlgorithmById("rain_raster:build_atlas")
    dialog = ModelerParametersDialog(algorithm, model, "a")
    assert "Least squares (wls)" in [box.currentText() for box in dialog.findChildren(QComboBox)]
    sources = dialog.createAlgorithm().parameterSources()
    assert [sources[key][0].staticValue() for key in ("FIT", "BASE")] == ["wls", str(SAMPLE)]


def test_a_folder_of_base_curves(tmp_path):
    (tmp_path / "curves").mkdir()
    shutil.copy(SAMPLE / "san_miguel.json", tmp_path / "curves")
    given = {"BASE": str(tmp_path / "curves"), "OUTPUT": str(tmp_path / "a")}
    processing.run("rain_raster:build_atlas", {**CASES["build_atlas"], **given})
    assert (tmp_path / "a/zone.tif").exists()


def test_decimal_commas(tmp_path):
    given = {"DURATION": "1,5 h", "RETURN_PERIOD": "2,33", "OUTPUT": str(tmp_path / "i.tif")}
    processing.runAndLoadResults("rain_raster:intensity_raster", {"ATLAS": ATLAS, **given})
    (layer,) = QgsProject.instance().mapLayers().values()
    assert layer.name() == "Intensity in 90 min, T = 2.33 years (mm/h)"


def test_every_flag_in_a_message_has_a_label():
    from rain_raster_qgis.wording import in_our_words

    for path in (SAMPLE.parent / "rain_raster").rglob("*.py"):
        flags = re.findall(r"(?<![\w-])--[a-z][a-z-]+", path.read_text(encoding="utf-8"))
        unworded = path.parent.name == "cli" or path.name == "spec.py"
        assert unworded or "--" not in in_our_words("; ".join(flags)), path
    assert in_our_words("Use --screening off.") == "Use “Screening: No checks”."


def test_temporary_results_are_kept_with_the_project(tmp_path):
    for period in (10, 100):
        given = {"ATLAS": ATLAS, "DURATION": "1h", "RETURN_PERIOD": period}
        given["OUTPUT"] = "TEMPORARY_OUTPUT"
        processing.runAndLoadResults("rain_raster:intensity_raster", given)
    processing.runAndLoadResults(
        "rain_raster:risk_map", {**CASES["risk_map"], "OUTPUT": "TEMPORARY_OUTPUT"}
    )

    def seen():
        layers = QgsProject.instance().mapLayers().values()
        return {(x.name(), x.renderer().type(), x.isValid()) for x in layers}

    before = seen()
    assert QgsProject.instance().write(str(tmp_path / "p.qgz"))
    assert iface.addProject(str(tmp_path / "p.qgz")) and seen() == before
    sources = {layer.source() for layer in QgsProject.instance().mapLayers().values()}
    assert len(sources) == 7 and all(name.startswith(str(tmp_path)) for name in sources)


def test_failing_culverts_stand_out_under_a_real_name():
    given = {"LAYER": str(SAMPLE / "culverts.geojson"), "OUTPUT": "TEMPORARY_OUTPUT"}
    labels = []
    for intensity in ("1", "900"):
        QgsProject.instance().clear()
        parameters = {"ATLAS": ATLAS, "DURATION": "1h", "DESIGN_INTENSITY": intensity, **given}
        processing.runAndLoadResults("rain_raster:overlay", parameters)
        (layer,) = QgsProject.instance().mapLayers().values()
        assert layer.name() == "Overlay districts, roads or assets"
        labels += [
            rule.label()
            for rule in layer.renderer().rootRule().children()[:-1]
            if list(layer.getFeatures(rule.filterExpression()))
        ]
    assert labels == ["Exceeded more often than in 10 years", "Exceeded in 100 years or more"]


def gauges():
    source = f"{(SAMPLE / 'gauges.csv').as_uri()}?delimiter=,&xField=lon&yField=lat&crs=EPSG:4326"
    return QgsProject.instance().addMapLayer(QgsVectorLayer(source, "gauges", "delimitedtext"))


def test_the_dialog_as_it_opens_builds_a_styled_and_grouped_atlas(tmp_path):
    dialog = processing.createAlgorithmDialog(
        "rain_raster:build_atlas",
        {"TABLE": gauges(), "CELL_SIZE": 6000, "OUTPUT": str(tmp_path / "a")},
    )
    dialog.show()
    dialog.runButton().click()
    wait(dialog.results, 120)
    dialog.close()
    group = QgsProject.instance().layerTreeRoot().findGroup("Atlas: a")
    layers = [node.layer() for node in group.findLayers()]
    ours, mine, last = QgsProject.instance().layerTreeRoot().children()
    assert len(layers) == 8 and mine.name() == "gauges" and last.name() == group.name()
    assert ours.layer().labelsEnabled() and ours.name() == "Gauges of a"
    (shown,) = [layer for layer in group.checkedLayers() if isinstance(layer, QgsRasterLayer)]
    assert "μ (mm)" in shown.name()
    assert all(label.endswith(" mm") for label, _ in shown.renderer().legendSymbologyItems())


def test_takes_memory_layers_selections_and_any_crs(tmp_path):
    text = gauges()
    memory = processing.run(
        "native:reprojectlayer", {"INPUT": text, "TARGET_CRS": "EPSG:3857", "OUTPUT": "memory:"}
    )["OUTPUT"]
    text.selectByExpression("years >= 30")
    selection = QgsProcessingFeatureSourceDefinition(text.id(), True)
    means = []
    for number, source in enumerate((text, memory, selection)):
        made = processing.run(
            "rain_raster:krige",
            {
                "TABLE": source,
                "VALUE": "years",
                "CRS": "EPSG:32720",
                "CELL_SIZE": 5000,
                "OUTPUT": str(tmp_path / f"{number}.tif"),
            },
        )
        layer = QgsRasterLayer(made["OUTPUT"])
        means.append(layer.dataProvider().bandStatistics(1).mean)
    assert means[0] == pytest.approx(means[1], rel=1e-6) and means[0] < 30 < means[2]


def test_several_rasters_load_at_once(tmp_path):
    parameters = {
        "ATLAS": ATLAS,
        "DURATION": "30 min; 3 h",
        "RETURN_PERIOD": "10, 100",
        "OUTPUT": str(tmp_path / "i.tif"),
    }
    results = processing.runAndLoadResults("rain_raster:intensity_raster", parameters)
    names = {
        node.name()
        for node in QgsProject.instance().layerTreeRoot().findGroup("Rain Raster").children()
    }
    assert len(results["FILES"]) == len(QgsProject.instance().mapLayers()) == 4
    assert "Intensity in 3 h, T = 100 years (mm/h)" in names


def test_risk_maps_load_with_their_classes():
    plugins["rain_raster_qgis"].show_dock().open_atlas(ATLAS)
    processing.runAndLoadResults("rain_raster:risk_map", dict(CASES["risk_map"]))
    (polygons,) = [
        each
        for each in QgsProject.instance().mapLayers().values()
        if isinstance(each, QgsVectorLayer) and each.name().startswith("Classes")
    ]
    assert QgsProject.instance().layerTreeRoot().checkedLayers()[1:] == [polygons]
    classes = polygons.renderer().categories()
    lightness = [each.symbol().color().lightness() for each in classes]
    assert lightness == sorted(lightness)  # the most frequent is the darkest
    picture(iface.mainWindow(), WORK / "hazard.png")
    assert [each.label() for each in polygons.renderer().categories()][::3] == [
        "< 10 years",
        "≥ 30 years",
    ]
    (periods,) = QgsProject.instance().mapLayersByName("Return period of 120 mm in 3 h (years)")
    assert periods.renderer().legendSymbologyItems()[-1][0] == "> 200 years"


@pytest.mark.filterwarnings("error::DeprecationWarning:.*print_layout")
def test_publishing_adds_an_editable_layout():
    assert in_background("publish_atlas", CASES["publish_atlas"])[0]
    (layout,) = QgsProject.instance().layoutManager().layouts()
    assert layout.pageCollection().pageCount() == 2
    items = layout.pageCollection().itemsOnPage(1)
    kinds = {type(item).__name__.removeprefix("QgsLayoutItem") for item in items}
    assert kinds >= {"Map", "Legend", "ScaleBar", "Picture", "Label"}
    *others, lines, raster = next(item for item in items if hasattr(item, "grids")).layers()
    assert [layer.name() for layer in others] == ["Gauge", "Boundary", "Extrapolation"]
    assert any("Design-rainfall atlas" in item.text() for item in items if hasattr(item, "text"))
    assert lines.featureCount() > 0 and lines.labelsEnabled() and "T = 100" in raster.name()
    assert raster.renderer().type() == "singlebandpseudocolor"
    assert QgsLayoutExporter(layout).renderPageToImage(1, dpi=90).save(str(WORK / "layout.png"))


def test_chains_in_a_model(tmp_path):
    source, model = (
        QgsProcessingModelChildParameterSource,
        QgsProcessingModelAlgorithm("chain", "tests"),
    )
    steps = {
        "build_atlas": {**CASES["build_atlas"], "OUTPUT": str(tmp_path / "a")},
        "intensity_raster": {
            "DURATION": "60",
            "RETURN_PERIOD": "10",
            "OUTPUT": str(tmp_path / "i.tif"),
        },
    }
    for name, parameters in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"rain_raster:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "intensity_raster":
            child.addParameterSources("ATLAS", [source.fromChildOutput("build_atlas", "OUTPUT")])
        model.addChildAlgorithm(child)
    results = processing.run(model, {})["CHILD_RESULTS"]
    assert QgsRasterLayer(results["intensity_raster"]["OUTPUT"]).isValid()


def test_errors_name_the_box_not_the_flag(tmp_path):
    parameters = {"TABLE": gauges(), "MIN_YEARS": 99, "OUTPUT": str(tmp_path / "a")}
    with pytest.raises(QgsProcessingException, match="“Shortest record for return periods"):
        processing.run("rain_raster:build_atlas", parameters)


@pytest.mark.parametrize("percent", [20, 50, 90])
def test_cancel_leaves_the_old_atlas(tmp_path, percent):
    folder = shutil.copytree(ATLAS, tmp_path / "a")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}

    class Impatient(QgsProcessingFeedback):
        def setProgress(self, done):
            super().setProgress(done)
            if done >= percent:
                self.cancel()

    parameters = {**CASES["build_atlas"], "CELL_SIZE": 3000, "OUTPUT": str(folder)}
    feedback = Impatient()
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        processing.run("rain_raster:build_atlas", parameters, feedback=feedback)
    assert list(tmp_path.iterdir()) == [folder]
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


AWKWARD = SAMPLE.parent / "tests/fixtures/awkward"
OVERLAY = {"ATLAS": ATLAS, "DURATION": "1h", "RETURN_PERIOD": 25}


@pytest.mark.parametrize("ending", ["shp", "gpkg"])
def test_writes_over_a_loaded_layer(tmp_path, monkeypatch, ending):
    out = tmp_path / f"a.{ending}"
    parameters = {**OVERLAY, "LAYER": str(SAMPLE / "culverts.geojson"), "OUTPUT": str(out)}
    processing.run("rain_raster:overlay", parameters)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(out), "mine"))
    before = [feature["rr_max"] for feature in layer.getFeatures()]
    assert open_files(tmp_path)
    lock_as_windows_does(monkeypatch)
    succeeded, feedback = in_background("overlay", {**parameters, "RETURN_PERIOD": 100})
    assert succeeded, feedback.textLog()
    assert next(layer.getFeatures())["rr_max"] > before[0] and layer.name() == "mine"


def test_a_replaced_raster_shows_its_new_values_when_zoomed_out(tmp_path):
    parameters = {**OVERLAY, "OUTPUT": str(tmp_path / "i.tif")}
    processing.run("rain_raster:intensity_raster", parameters)
    gdal.Open(parameters["OUTPUT"]).BuildOverviews("NEAREST", [2])
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(parameters["OUTPUT"]))

    def from_afar():
        block = layer.dataProvider().block(1, layer.extent(), 8, 8)
        return max(block.value(cell) for cell in range(64))

    before = from_afar()
    processing.run("rain_raster:intensity_raster", {**parameters, "RETURN_PERIOD": 100})
    assert from_afar() > 1.1 * before > 0


@pytest.mark.parametrize("selected", [[], [4000]])
def test_an_overlay_keeps_dates_and_ids(tmp_path, selected):
    source = shutil.copy(AWKWARD / "several.gpkg", tmp_path)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{source}|layername=culverts"))
    layer.selectByIds(selected)
    given = QgsProcessingFeatureSourceDefinition(layer.id(), bool(selected))
    for name in ("a.geojson", "b.gpkg", "c.gpkg"):  # the last from the first
        out = str(tmp_path / name)
        chosen = str(tmp_path / "a.geojson") if name == "c.gpkg" else given
        processing.run("rain_raster:overlay", {**OVERLAY, "LAYER": chosen, "OUTPUT": out})
        result = QgsVectorLayer(out)
        assert [feature.id() for feature in result.getFeatures()] == (selected or [7, 4000])
        for field in ("built", "seen", "lined") * (not selected) + ("closed",) * (name == "b.gpkg"):
            assert result.fields().field(field).type() == layer.fields().field(field).type()
            assert result.getFeature(4000)[field] == layer.getFeature(4000)[field]
            assert selected or result.getFeature(7)[field] == layer.getFeature(7)[field]


def test_a_dem_may_be_one_of_a_geopackages_tables(tmp_path):
    dem = QgsRasterLayer(f"GPKG:{AWKWARD / 'several.gpkg'}:dem", "dem")
    parameters = {"TABLE": str(SAMPLE / "gauges.csv"), "CELL_SIZE": 9000, "FIT": "wls", "DEM": dem}
    processing.run("rain_raster:build_atlas", {**parameters, "OUTPUT": str(tmp_path / "a")})
    heights = gdal.Open(str(tmp_path / "a/elevation.tif"))
    assert heights.GetRasterBand(1).ComputeRasterMinMax(False) == (500, 500)


def test_rasters_are_offered_as_geotiff_by_both_names():
    provider = REGISTRY.providerById("rain_raster")
    assert provider.defaultRasterFileExtension() == "tif"
    ((driver, ending),) = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSION") == ending

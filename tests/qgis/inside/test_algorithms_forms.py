"""The algorithms' forms: in the toolbox, in batch mode and in a model."""

import csv
import gc
import json
import re
from html import escape
from pathlib import Path

import processing
import pytest
from driving import (
    SAMPLE,
    WORK,
    pick,
    picture,
    press,
    too_wide,
    wait,
)
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
)
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QListView, QMenu, QToolButton, QWidget

CASES = json.loads((WORK / "cases.json").read_text(encoding="utf-8"))
REGISTRY = QgsApplication.processingRegistry()


@pytest.fixture(autouse=True)
def _empty_project():
    QgsProject.instance().clear()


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

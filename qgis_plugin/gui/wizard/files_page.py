"""The first page: the user's files or layers, and how they are read."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProcessingUtils
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QLabel,
    QLineEdit,
    QTabWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from rain_raster.errors import RainRasterError
from rain_raster.i18n import tr
from rain_raster.messages import some
from rain_raster.records.inspection import gauge_headings

from ...folders import lasting_folder
from ..runner import Runner
from ..typed import read_place
from ..widgets import Grid, Message, button, number, row
from .corrections import Corrections
from .gauge_map import GaugeMap
from .place_pages import LayerBox

_STYLE = "<style>td,th{padding:1px 6px}th{background:#e3e7eb}.warning{color:#8a3b00}</style>"
"""Qt knows too little CSS for the report's own."""
_SHOWN, _MOST_ROWS = ("largest_mm", "years", "step", "first", "last"), 1000


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class FilesPage(QWidget):
    """Whatever changes, the files are inspected again."""

    changed = pyqtSignal()

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.title = tr("Your gauges")
        self.setAcceptDrops(True)
        self.files: list[str] = []
        self._runner, self._asked = runner, dict[str, Any]()
        self._gauges: list[dict[str, str]] = []
        self._refused: set[Path] = set()
        self._remarks: list[str] = []
        self.add_files = button(tr("Add files…"), self._browse_files)
        vectors = QgsMapLayerProxyModel.Filter.VectorLayer
        self.records, self.stations = LayerBox(vectors), LayerBox(vectors)
        self.listed, self.message, self.corrections = Message(), Message(), Corrections()
        self.table, self.map, self.report = Grid(), GaugeMap(), QTextBrowser()
        self.report.setOpenLinks(False)
        self.report.setAcceptDrops(False)
        self.lon, self.lat, self._place = QLineEdit(), QLineEdit(), QWidget()
        self.views = QTabWidget()
        self.listed.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self._lay_out()
        self.corrections.changed.connect(self.inspect)
        for layers in (self.records, self.stations):
            layers.currentIndexChanged.connect(self.inspect)
        for box in (self.lon, self.lat):
            box.textChanged.connect(self._locate)
        runner.said.connect(self._say)
        self._forget()

    def _lay_out(self) -> None:
        files = row(
            self.add_files,
            button(tr("Add a folder…"), self._browse_folder),
            button(tr("Start again"), self._clear),
        )
        files.addWidget(self.listed, 1)
        files.addStretch()
        layers = row(QLabel(tr("Or a layer")), self.records, QLabel(tr("Stations")), self.stations)
        layers.addWidget(self.stations.browse)
        for index in (1, 3):
            layers.setStretch(index, 1)
        self.stations.setToolTip(tr("The gauges' places, where the records lack them."))
        self._place.setLayout(
            row(QLabel(tr("Longitude")), self.lon, QLabel(tr("Latitude")), self.lat)
        )
        both = QWidget()
        both.setLayout(row(self.table, self.map))
        both.layout().setStretch(0, 5)
        both.layout().setStretch(1, 3)
        self.views.addTab(both, tr("Gauges"))
        self.views.addTab(self.report, tr("Columns, units and plots"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(files)
        layout.addLayout(layers)
        layout.addWidget(self.message.boxed(5))
        layout.addWidget(self._place)
        layout.addWidget(self.views, 1)
        layout.addWidget(self.corrections)
        layout.addWidget(self.corrections.summary)

    def add(self, paths: Iterable[str]) -> None:
        """Read more files or folders, with those already there."""
        self.files = list(dict.fromkeys([*self.files, *filter(None, paths)]))
        self.inspect()

    def _start_folder(self) -> str:
        return str(Path(self.files[-1]).parent if self.files else lasting_folder())

    def _browse_files(self) -> None:
        self.add(QFileDialog.getOpenFileNames(self, tr("Gauge files"), self._start_folder())[0])

    def _browse_folder(self) -> None:
        self.add([QFileDialog.getExistingDirectory(self, tr("Gauge files"), self._start_folder())])

    def _clear(self) -> None:
        self.files = []
        self.records.setCurrentIndex(0)
        self.stations.setCurrentIndex(0)
        self.inspect()

    def dragEnterEvent(self, event: Any) -> None:
        event.setAccepted(event.mimeData().hasUrls())

    def dropEvent(self, event: Any) -> None:
        self.add(url.toLocalFile() for url in event.mimeData().urls())

    def _reading(self, records: str, files: list[str]) -> dict[str, Any]:
        stations = "STATIONS" if self.stations.currentLayer() else "STATIONS_FILE"
        values = {
            f"{records}_FILE": ";".join(files),
            records: self.records.value(),
            stations: self.stations.value(),
            **self.corrections.parameters(),
        }
        return {name: value for name, value in values.items() if value}

    def parameters(self) -> dict[str, Any]:
        """Return this page's part of the build, without the files that were refused."""
        files = [name for name in self.files if Path(name) not in self._refused]
        places = [] if self._place.isHidden() else self._places()
        at = [f"{lon},{lat} [EPSG:4326]" for lon, lat in places]
        return {**self._reading("TABLE", files), "AT": "".join(at)}

    def _places(self) -> list[tuple[float, float]]:
        if self._place.isHidden():
            given = ((g["lon"], g["lat"]) for g in self._gauges if g["lon"] and g["lat"])
            places = [(float(lon), float(lat)) for lon, lat in given]
            return [place for place in places if any(place)]  # 0, 0 stands for unknown
        try:
            lon, lat = read_place(self.lon.text(), self.lat.text())
        except RainRasterError:
            return []
        return [(lon, lat)]

    def is_complete(self) -> bool:
        """Tell whether some gauge has been read, and has a place."""
        return bool(self._places())

    def _locate(self) -> None:
        self.map.show_places(places := self._places())
        if self._gauges:
            self.message.say(*self._summary(places), *self._remarks)
        self.changed.emit()

    def _forget(self) -> None:
        self._gauges, self._refused, self._remarks = [], set(), []
        self._place.hide()
        self.table.fill([], {})
        self.report.clear()
        self.listed.say(some([Path(name).name for name in self.files], 3))
        self.message.say(
            tr(
                "Drop your gauges' files here, just as the agency sent them, with its list of "
                "stations: CSV, text, spreadsheets, folders or zips."
            )
        )
        self._locate()

    def inspect(self) -> None:
        """Read the files in the background, if they or the way to read them have changed."""
        if (asked := self._reading("RECORDS", self.files)) == self._asked:
            return
        self._asked = asked
        self._runner.withdraw()
        self._forget()
        if self.files or self.records.value():
            folder = Path(QgsProcessingUtils.generateTempFilename("inspection"))
            self._runner.run(
                "inspect_records",
                {**asked, "OUTPUT": str(folder)},
                lambda _: self._show(folder),
                passing=True,
            )
            self.message.say(tr("Reading the gauges"))

    def _show(self, folder: Path) -> None:
        files = _rows(folder / "files.csv")
        refusals = {line["file"]: line["refusal"] for line in files if line["refusal"]}
        self._gauges = [line for line in _rows(folder / "gauges.csv") if line["station"]]
        self._refused = set(map(Path, refusals))
        headings = gauge_headings()
        self.table.fill(
            [headings[key] for key in _SHOWN],
            {
                f"{line['station']} {line['name']}".strip(): [
                    line[key].partition(";")[0] for key in _SHOWN
                ]
                for line in self._gauges[:_MOST_ROWS]
            },
        )
        page = (folder / "inspection.html").read_text(encoding="utf-8")
        page = re.sub("<style>.*?</style>", _STYLE, page, count=1, flags=re.S)
        page = re.sub("<img [^>]*>", r"<p>\g<0></p>", page)
        self.report.setHtml(page)  # noqa: QGS202 (a namesake)
        self._place.setVisible(len(self._gauges) == 1 and not self._places())
        known = (line for line in files if line["unit"] and not line["refusal"])
        said = tr("Format: {format}. Rain: {rain_columns}, in {unit}.")
        self._remarks = [*dict.fromkeys(said.format(**line) for line in known)][:2]
        self._remarks += [f"! {tr('Left out')}: {text}" for text in refusals.values()]
        self._locate()

    def _summary(self, places: list[tuple[float, float]]) -> list[str]:
        usual = sorted(float(g["usual_maximum_mm"]) for g in self._gauges if g["usual_maximum_mm"])
        lines = [
            tr(
                "Gauges: {count}. With a place: {placed}. Usual annual maximum: {depth} mm.",
                count=len(self._gauges),
                placed=len(places),
                depth=number(usual[len(usual) // 2] if usual else float("nan"), 0),
            )
        ]
        if not places:
            lines += [tr("Add the list of stations with their coordinates, or type one's place.")]
        elif self.map.all_at_sea(places):
            lines += ["! " + tr("No gauge is on land. Check the coordinates' order and signs.")]
        return lines

    def _say(self, text: str) -> None:
        """Show a refusal, or the warnings under what was read."""
        if not text or self.isHidden():
            return
        more = [line for line in text.splitlines() if line not in self.message.text()]
        self._remarks += [f"! {line}" for line in more]
        self.message.say(*self._remarks)
        self._locate()
        self.corrections.point_to(self.message.text())
        if not self._gauges:
            self._asked = {}  # so that the same files, once mended, can be added again
